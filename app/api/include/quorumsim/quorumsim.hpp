#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#pragma GCC visibility push(default)

namespace quorumsim::policy {
/// This is in <quorumsim/policy.hpp>.
struct Definition;
}  // namespace quorumsim::policy

/// Run, tune, fit and compare. The numbers are those that the `quorumsim` program gives.
namespace quorumsim::api {

/// Bad input, with the file, place and cause; or a scenario that the chosen engine cannot model.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A failure while running, such as a worker that died.
class RunError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Monitor::should_stop has cancelled the command. Finished work is kept, if there is an output folder.
class Cancelled : public RunError {
 public:
  using RunError::RunError;
};

enum class Engine { simgrid, sampler, exact, rare };

struct Options {
  Engine engine = Engine::simgrid;
  /// Worker processes; 0 for as many as this process has cores.
  unsigned jobs = 0;
  /// A folder to resume from, and to keep the work and the result files in.
  std::optional<std::filesystem::path> output{};
  /// "I/N" or "auto": the share of the work to do into `output`. The result is then of all that it holds so far.
  std::optional<std::string> shard{};
  /// Whether this may take the place of a larger request that `output` has.
  bool replace = false;
  /// Whether simulated metrics are tested against exact values or the sampler.
  bool check = true;
  /// Each point runs until its 95% intervals are within this fraction of its estimates, or to `max_trials`.
  std::optional<double> until_error{};
  std::optional<std::uint64_t> max_trials{};
  /// For a workload of one point, this file gets every operation, as CSV.
  std::optional<std::filesystem::path> history{};
};

/// How far a stage of work has come. A command may have several.
struct Progress {
  /// This is empty if the amount of work is not known.
  std::optional<double> fraction;
  std::size_t points_done = 0;
  std::size_t points = 0;
  std::uint64_t trials = 0;
};

/// Follows a command. Each member may be empty, and is called only on the thread that began the command.
struct Monitor {
  /// This is called ten times a second.
  std::function<void(const Progress&)> on_progress{};
  /// This is called as often. If it returns true, the workers end and the command throws Cancelled.
  std::function<bool()> should_stop{};
  /// What the program would print as a note, apart from the result's own notices.
  std::function<void(const std::string&)> on_note{};
};

/// A metric, its 95% interval (or the bounds of its numerical error), and its exact value. Each may be unknown.
struct Estimate {
  std::optional<double> value;
  std::optional<double> low;
  std::optional<double> high;
  std::optional<double> exact;
};

struct Staleness {
  double t = 0;
  /// The probability that a read is stale.
  Estimate p;
};

struct Visibility {
  double target = 0;
  Estimate t;
};

struct Latency {
  Estimate mean;
  Estimate p50;
  Estimate p99;
  Estimate p999;
};

/// The mean messages of each kind: for one write or, under a workload, in a unit of time.
struct Traffic {
  Estimate write;
  Estimate ack;
  Estimate read;
  Estimate response;
  Estimate gossip;
  Estimate gossip_reply;
  Estimate hint;
  Estimate repair;
  Estimate total;
};

enum class Verdict { agrees, disagrees, no_reference };

/// The main metrics of one point of a sweep. Result::json() has them all.
struct Point {
  /// The swept values, as a JSON object.
  std::string parameters;
  std::uint64_t trials = 0;
  std::vector<Staleness> staleness;
  std::vector<Visibility> t_visibility;
  Latency write_latency;
  Latency read_latency;
  /// As fractions of those started, or NaN if none was. The other metrics leave them out.
  double failed_writes = 0;
  double failed_reads = 0;
  /// Only a workload has this.
  Estimate stale_fraction;
  Verdict verdict = Verdict::no_reference;
  /// With a recording: the same metrics, with intervals that allow for how few rows it has.
  std::vector<Staleness> staleness_given_rows{};
  std::vector<Visibility> t_visibility_given_rows{};
  /// These warnings say why the intervals may not hold the true values.
  std::vector<std::string> doubts{};
  /// With a workload: committed writes that were stamped below an earlier one.
  Estimate lost_writes{};
  /// These are the fractions of operations that `on_failure` and `on_miss` retried.
  double retried_writes = 0;
  double retried_reads = 0;
  /// If any write failed: for each time, `p` is the probability that a read so long after the failure returns it.
  std::vector<Staleness> failed_write_seen{};
  /// For each time, `p` is the fraction of all reads then that fail, whether or not their write committed.
  std::vector<Staleness> unavailable{};
  /// With a workload and erasure coding: reads that held no k fragments of one version.
  Estimate undecodable_reads{};
  /// If true, each t-visibility is only the first listed time from which its target stays met.
  bool t_visibility_is_listed = false;
  /// With the measure `convergence`: the fraction of replicas that never get the write, and the time until the last
  /// of the others has it.
  Estimate residue{};
  Latency convergence_time{};
  /// With the measure `traffic`.
  Traffic traffic{};
  /// These are the means of the metrics that the scenario's policies declare, by their names.
  std::map<std::string, Estimate> policy_metrics{};
  /// This is empty unless the point is from the scenario's `points`.
  std::string label{};
  /// With common random numbers: for each time, `p` is the staleness minus that of the first point.
  std::vector<Staleness> difference{};
  /// With a workload: the time from the start of the write that a read returned to the end of that read.
  Latency age_of_information{};
};

/// What the result of every command has.
class Document {
 public:
  /// Returns the unit of every time and latency: "ns", "us", "ms" or "s".
  std::string time_unit() const;
  /// Warnings and skipped points.
  const std::vector<std::string>& notices() const;

  /// These return what the program prints with `--format`.
  std::string json() const;
  std::string csv() const;
  std::string table() const;
  /// The report, as one page.
  std::string html() const;

 private:
  friend struct Internals;
  struct Data;
  std::shared_ptr<const Data> data_;
};

class Result : public Document {
 public:
  const std::vector<Point>& points() const { return *points_; }
  /// Whether some of a folder's work is missing, so that points have fewer trials than they ask for.
  bool is_partial() const { return is_partial_; }

 private:
  friend struct Internals;
  Result() = default;

  std::shared_ptr<const std::vector<Point>> points_;
  bool is_partial_ = false;
};

/// Each lets the scenarios that are made afterwards name more policies: one of this program's own, or those of a shared
/// library, as `--plugin` does. Throws InputError if a policy is ill-formed, or its name is taken.
void register_policy(const policy::Definition& definition);
void load_plugin(const std::filesystem::path& file);

/// A valid scenario. Each way of making one throws InputError if it is not.
class Scenario {
 public:
  static Scenario load(const std::filesystem::path& file);
  /// Files that the text names are found in `folder`.
  static Scenario parse(const std::string& json, const std::filesystem::path& folder = ".");

  /// A copy with one value replaced, as by `--set PATH=VALUE`: with("quorum.w", "2").
  [[nodiscard]] Scenario with(const std::string& path, const std::string& value) const;

 private:
  friend struct Internals;
  struct Data;
  explicit Scenario(std::shared_ptr<const Data> data);

  std::shared_ptr<const Data> data_;
};

/// Simulates in forked worker processes, and leaves none behind. Throws InputError or RunError.
Result run(const Scenario& scenario, const Options& options = {}, const Monitor& monitor = {});

/// Joins the work that output folders hold. Work that is missing is an InputError, unless a partial result will do.
Result merge(const std::vector<std::filesystem::path>& folders, bool allow_partial = false,
             const Monitor& monitor = {});

/// With this probability, a read that starts `within` after a write is to be fresh. The rest is as for `quorumsim
/// tune`.
struct Target {
  /// In the scenario's time unit.
  double within = 0;
  double probability = 0.999;
  std::string minimize = "sum.p99";
  /// The numbers of replicas to try; none for the scenario's own.
  std::vector<std::size_t> n{};
  std::optional<std::uint64_t> survive{};
  std::optional<double> max_failed{};
  /// Without one, each quorum is solved if it can be, and otherwise simulated.
  std::optional<Engine> engine{};
  unsigned jobs = 0;
  std::optional<std::filesystem::path> output{};
};

struct Candidate {
  std::uint64_t n = 0;
  /// A number or the name of a level, as Scenario::with takes it.
  std::string w;
  std::string r;
  /// This is the probability of a stale read at the target time. With a recording, its interval allows for few rows.
  Estimate p;
  std::optional<double> t_visibility;
  /// The latency that is minimised.
  std::optional<double> cost;
  std::uint64_t survives = 0;
  bool meets = false;
  bool pareto = false;
};

struct Tuning : Document {
  /// This is empty if no quorum meets the target.
  std::optional<Candidate> best;
  std::vector<Candidate> candidates;
};

Tuning tune(const Scenario& scenario, const Target& target, const Monitor& monitor = {});

/// The number at `path` is sought between `from` and `to`, as by `quorumsim solve`. Times are in the scenario's unit.
struct Search {
  std::string path;
  double from = 0;
  double to = 0;
  double within = 0;
  double probability = 0.999;
  std::optional<double> until_error{};
  std::optional<Engine> engine{};
  unsigned jobs = 0;
  std::optional<std::filesystem::path> output{};
};

struct Solution : Document {
  /// This is the value at which the target is just met. It is empty unless `meets` is "below" or "above".
  Estimate value;
  /// The target is met "below" the value, "above" it, "everywhere" or "nowhere" in the range; or that is "unknown".
  std::string meets;
  /// If this is false, the staleness both rises and falls over the range, and the value is the lowest of several.
  bool is_monotone = true;
};

Solution solve(const Scenario& scenario, const Search& search, const Monitor& monitor = {});

struct FitOptions {
  /// The series to read, if the file has several.
  std::optional<std::string> select{};
  /// This is the unit of the latencies, if the file does not name one.
  std::optional<std::string> unit{};
  std::optional<std::filesystem::path> output{};
  /// What a table's rows are, if it leaves that in doubt: "samples", "counts", "buckets", "cumulative", "percentiles"
  /// or "summaries".
  std::optional<std::string> rows{};
};

struct Fit {
  std::string name;
  /// JSON, as Scenario::with takes it.
  std::string delay;
  std::optional<double> distance;
};

struct Fitting : Document {
  /// The best fit comes first.
  std::vector<Fit> fits;
};

/// Fits delays to a file of measured latencies.
Fitting fit(const std::filesystem::path& file, const FitOptions& options = {});

struct CompareOptions {
  /// This is the unit of the times in a table that does not name one.
  std::optional<std::string> unit{};
  std::optional<std::filesystem::path> output{};
};

struct Comparison : Document {
  /// This is true if the two sides differ in staleness by more than chance.
  bool differs = false;
  /// These are the root mean square of the differences in staleness, and what chance alone would make it.
  double rmse = 0;
  double noise_floor = 0;
};

/// Each side is a file with a result's JSON, an output folder, or a table of measured staleness.
Comparison compare(const std::filesystem::path& a, const std::filesystem::path& b, const CompareOptions& options = {});

}  // namespace quorumsim::api

#pragma GCC visibility pop
