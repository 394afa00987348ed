#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#pragma GCC visibility push(default)

/// Load a scenario, run it, read the result. The numbers are those that the `quorumsim` program gives.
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

enum class Engine { simgrid, sampler, exact };

struct Options {
  Engine engine = Engine::simgrid;
  /// Worker processes; 0 for as many as this process has cores.
  unsigned jobs = 0;
};

/// A figure, its 95% interval (or the bounds of its numerical error), and its exact value. Each may be unknown.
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

enum class Verdict { agrees, disagrees, no_reference };

/// The main figures of one point of a sweep. Result::json() has them all.
struct Point {
  /// The swept values, as a JSON object.
  std::string parameters;
  std::uint64_t trials = 0;
  std::vector<Staleness> staleness;
  std::vector<Visibility> t_visibility;
  Latency write_latency;
  Latency read_latency;
  /// As fractions of those started, or NaN if none was. The other figures leave them out.
  double failed_writes = 0;
  double failed_reads = 0;
  /// With a workload.
  Estimate stale_fraction;
  Verdict verdict = Verdict::no_reference;
};

class Scenario;

class Result {
 public:
  const std::vector<Point>& points() const;
  /// Of every time and latency: "ns", "us", "ms" or "s".
  std::string time_unit() const;
  /// Warnings and skipped points.
  const std::vector<std::string>& notices() const;

  /// As `quorumsim run --format` prints them.
  std::string json() const;
  std::string csv() const;
  std::string table() const;

 private:
  friend Result run(const Scenario& scenario, const Options& options);
  struct Data;
  explicit Result(std::shared_ptr<const Data> data);

  std::shared_ptr<const Data> data_;
};

/// A valid scenario. Each way of making one throws InputError if it is not.
class Scenario {
 public:
  static Scenario load(const std::filesystem::path& file);
  /// Files that the text names are found in `folder`.
  static Scenario parse(const std::string& json, const std::filesystem::path& folder = ".");

  /// A copy with one value replaced, as by `--set PATH=VALUE`: with("quorum.w", "2").
  [[nodiscard]] Scenario with(const std::string& path, const std::string& value) const;

 private:
  friend Result run(const Scenario& scenario, const Options& options);
  struct Data;
  explicit Scenario(std::shared_ptr<const Data> data);

  std::shared_ptr<const Data> data_;
};

/// Simulates in forked worker processes, and leaves none behind. Throws InputError or RunError.
Result run(const Scenario& scenario, const Options& options = {});

}  // namespace quorumsim::api

#pragma GCC visibility pop
