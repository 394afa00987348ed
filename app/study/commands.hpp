#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "app/import/latency_file.hpp"
#include "app/report/html/html.hpp"
#include "app/scenario/study.hpp"
#include "app/study/observer.hpp"

/// This has a function for each of quorumsim's commands, which both the program and the library call. Each throws
/// InputError, with the place and the cause, or RunError.
namespace quorumsim::study {

/// The options that the commands share.
struct Request {
  /// This is the number of worker processes. With 0, there is one for each usable core.
  unsigned jobs = 0;
  /// The result records this as its command line.
  std::vector<std::string> command;
  /// This folder gets the result files, and the checkpoints of a run or a merge. A run also resumes from it.
  std::optional<std::filesystem::path> output;
};

struct RunRequest : Request {
  Engine engine = Engine::simgrid;
  exact::Reference reference = exact::Reference::corrected;
  /// If this is set, each point runs until its intervals are within this fraction of its estimates, or to `max_trials`.
  /// The rare-event engine does so by default if the scenario gives no trials.
  std::optional<double> until_error;
  std::optional<std::uint64_t> max_trials;
  /// Unless this is true, a larger request that `output` holds stays as it is, with its result files.
  bool replace = false;
  /// This is "I/N" or "auto", and picks the share of the work to do into `output`.
  std::optional<std::string> shard;
  /// These files get the messages of the first trials, as a Chrome trace and as SimGrid's own Paje trace.
  std::optional<std::filesystem::path> trace;
  std::optional<std::filesystem::path> paje;
  /// This file gets every operation of a one-point workload, which is then simulated even if it has a checkpoint.
  std::optional<std::filesystem::path> history;
  /// This asks for a stale trial even without `output`, for a result that may be rendered later.
  bool with_stale_trial = false;
  /// If this is true, simulated metrics are tested against exact values or the sampler.
  bool check = true;
  /// If set, it gets the first points in order while the run goes on, as their verdicts become certain. Their checks'
  /// thresholds are not yet final. It is called on the thread that began the command.
  std::function<void(const PointResult&)> on_point;
};

/// Measures or solves every point, and judges the checks. One shard of several has no result.
std::optional<Result> run(const input::Study& study, RunRequest request, Observer& observer);

struct MergeRequest : Request {
  /// The folders' scenarios may differ only in labels, trials and swept values.
  std::vector<std::filesystem::path> folders;
  /// The default is the reference that the folders were run with.
  std::optional<exact::Reference> reference;
  /// Without this, missing work is an InputError that says what to resubmit.
  bool allow_partial = false;
  /// Unless this is true, an `output` that holds a larger request is refused.
  bool replace = false;
  /// If this is true, the merge writes no files and looks for no stale trial.
  bool metrics_only = false;
  /// See RunRequest.
  bool check = true;
};

/// Returns what one uninterrupted run would give, from checkpoints alone. Without an `output`, a single complete
/// folder gets the result files.
Result merge(const MergeRequest& request, Observer& observer);

/// See TuneResult.
struct TuneRequest : Request {
  /// This is in the scenario's time unit.
  double within = 0;
  double probability = 0;
  std::string minimize = TuneResult().minimize;
  /// Writes and reads must complete with `survive` replicas down, and at most `max_failed` of either may fail.
  std::optional<std::uint64_t> survive;
  std::optional<double> max_failed;
  /// These are the values of n to try. The default is the scenario's own.
  std::vector<std::size_t> sizes;
  /// Without one, each candidate is solved if it can be, and otherwise simulated by the fastest engine that can.
  std::optional<Engine> engine;
};

/// Tries every w and r, and the datacenter levels if replicas have datacenters. `study` is `source`, as read.
TuneResult tune(const input::Source& source, const input::Study& study, const TuneRequest& request, Observer& observer);

/// See Threshold.
struct SolveRequest : Request {
  std::string path;
  /// The value is sought from the first to the second. Each is written with `unit`, such as "ms" or "/ms", if it has
  /// one.
  double from = 0;
  double to = 0;
  std::string unit;
  double within = 0;
  double probability = 0;
  /// This is the relative error of the staleness at the last values that are tried.
  std::optional<double> until_error;
  /// Without one, it is the exact engine if that can solve each value, and otherwise the fastest simulator.
  std::optional<Engine> engine;
};

/// Returns the values that it tried as points, with Result::solution. Any trials that the scenario gives are a cap.
Result solve(const input::Source& source, const SolveRequest& request, Observer& observer);

struct FitRequest {
  /// The name "-" stands for standard input.
  std::string file;
  input::SeriesRequest series;
  /// This folder gets the result files.
  std::optional<std::filesystem::path> output;

  std::filesystem::path path() const { return file == "-" ? "/dev/stdin" : file; }
};

/// Fits delays to measured latencies.
FitResult fit(const FitRequest& request);

struct CompareRequest : Request {
  /// Each is a JSON result, an output folder, or a table of measured staleness.
  std::filesystem::path a;
  std::filesystem::path b;
  /// This is the unit of the times in a table that names none.
  std::optional<TimeUnit> unit;
};

/// Tests whether the staleness of the two differs by more than chance, at the times that both have.
Comparison compare(const CompareRequest& request);

/// Spearman's correlation between each two of a recording's columns. An entry is empty if a column is constant.
using RankCorrelations = std::vector<std::vector<std::optional<double>>>;
RankCorrelations rank_correlations(const Recording& recording, std::span<const std::size_t> columns);

/// Reads a JSON result, or that of an output folder.
AnyResult read_result(const std::filesystem::path& given);

/// Solves the points that a report shows again, at more times, to give smooth curves. A point gets a curve only if
/// that passes through the exact values in its result.
void add_curves(Result& result, Observer& observer);

/// Returns the page and its charts, with the smooth exact curves.
report::Report render(const AnyResult& result, Observer& observer);

/// Writes the page and the charts to any places that are given, but never over `source`, the result that they show.
void write_report(const report::Report& rendered, const std::filesystem::path& source,
                  const std::optional<std::filesystem::path>& page, const std::optional<std::filesystem::path>& charts);

/// Refuses, before any shard starts, what run() would refuse in each. Returns `wanted`, or as many as would have work.
std::uint64_t plan_shards(const input::Study& study, Engine engine, const std::filesystem::path& output,
                          std::uint64_t wanted, bool replace);

struct CostEstimate {
  /// This is the time to simulate every trial on one core of this machine.
  double core_seconds = 0;
  std::size_t points_timed = 0;
};

/// Times a few trials of a few points, for a second or two.
CostEstimate estimate_cost(const input::Study& study, Engine engine);

/// Returns the unit with this name, if a name is given. Throws InputError, which names `option`, for an unknown one.
std::optional<TimeUnit> unit_named(const std::optional<std::string>& name, std::string_view option);

Tool this_tool();
Header header_of(const input::Study& study);

/// Writes a file whole or not at all. Throws RunError, with the cause.
void write_text_file(const std::filesystem::path& path, const std::string& text);

/// Tunes the memory allocator for large tallies. That affects the whole process, so a library must not call it.
void prepare_process();

}  // namespace quorumsim::study
