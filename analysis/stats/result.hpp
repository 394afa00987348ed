#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "analysis/exact/solver.hpp"
#include "sim/model/scenario.hpp"
#include "sim/model/trace.hpp"

/// What a run found. A missing value is unknown, unreachable or beyond the trials, and a note beside it says which.
namespace quorumsim {

/// A value with its 95% interval or, from the exact engine, the bounds of its numerical error.
struct Estimate {
  std::optional<double> value;
  std::optional<double> low;
  std::optional<double> high;
};

struct Staleness {
  double t = 0;
  Estimate p;
  std::optional<double> exact;
  /// Stale, completed and failed reads. The exact engine has none.
  std::uint64_t count = 0;
  std::uint64_t reads = 0;
  std::uint64_t failed = 0;
};

struct Visibility {
  double target = 0;
  Estimate t;
  std::optional<double> exact;
  /// Why `t` is missing.
  std::string note;
  /// Even the low end of the interval is never, or past the last listed time, so more trials would not help.
  bool out_of_reach = false;
};

struct LatencyFigures {
  std::optional<double> mean;
  std::optional<double> p50;
  std::optional<double> p99;
  std::optional<double> p999;
};

struct LatencyPercentile {
  std::string_view name;
  double probability;
  std::optional<double> LatencyFigures::*figure;
  exact::Value exact::Latency::*exact_figure;
};

inline constexpr std::array<LatencyPercentile, 3> latency_percentiles{
    {{"p50", 0.5, &LatencyFigures::p50, &exact::Latency::p50},
     {"p99", 0.99, &LatencyFigures::p99, &exact::Latency::p99},
     {"p99.9", 0.999, &LatencyFigures::p999, &exact::Latency::p999}}};

struct LatencySummary {
  LatencyFigures value;
  /// The 95% intervals of simulated percentiles, or the bounds of the numerical error.
  LatencyFigures low;
  LatencyFigures high;
  std::optional<LatencyFigures> exact;
  /// Why figures are missing.
  std::string note;
};

/// The probability that 0 … n replicas are fresh. Either list may be empty.
struct SizeDistribution {
  std::vector<double> pmf;
  std::vector<double> exact;
};

struct QuorumSize {
  QuorumSize(double time, std::size_t r) : t(time), at_response(r) {}

  /// As Tally numbers them: 0 for the start of the read.
  SizeDistribution& at(std::size_t j) { return j == 0 ? at_start : at_response[j - 1]; }

  double t = 0;
  SizeDistribution at_start;
  /// For j = 1 … r.
  std::vector<SizeDistribution> at_response;
};

struct WorkloadSummary {
  std::uint64_t reads = 0;
  std::uint64_t writes = 0;
  Estimate stale_fraction;
  Estimate monotonic_read_violations;
  Estimate read_your_writes_violations;
  /// Entry k is the fraction of reads that were k versions behind.
  std::vector<double> versions_behind;
  /// Of stale reads.
  LatencySummary age;
};

enum class Verdict { agrees, disagrees, no_reference };

inline std::string_view name_of(Verdict verdict) {
  return verdict == Verdict::agrees ? "agrees" : verdict == Verdict::disagrees ? "disagrees" : "no_reference";
}

struct Check {
  Verdict verdict = Verdict::no_reference;
  /// How the exact values were computed, or why there are none.
  std::string method;
  std::string reason;
  /// The exact tests made at this point, the smallest p-value among them, and what that test compared.
  std::uint64_t comparisons = 0;
  double p_value = 1;
  std::string worst;
  /// The p-value below which a test disagrees, given all the comparisons of the run.
  double threshold = 0;
};

struct PointResult {
  Point point;
  Engine engine = Engine::simgrid;
  /// Those that were run, which may differ from those asked for.
  std::uint64_t trials = 0;
  std::optional<double> bound;
  std::vector<Staleness> staleness;
  std::vector<Visibility> t_visibility;
  std::optional<LatencySummary> write_latency;
  std::optional<LatencySummary> read_latency;
  std::vector<QuorumSize> quorum_size;
  /// As fractions of those started.
  double failed_writes = 0;
  double failed_reads = 0;
  std::optional<WorkloadSummary> workload;
  Check check;
  /// What a reader must know about this point's figures.
  std::vector<std::string> notes;
};

/// All that may differ between equal runs.
struct RunRecord {
  std::vector<std::string> command;
  /// UTC, in ISO 8601.
  std::string start;
  double seconds = 0;
  unsigned jobs = 1;
};

struct Result {
  std::string name;
  std::string description;
  exact::Reference reference = exact::Reference::corrected;
  RunRecord run;
  /// Some of the work is missing, so points have fewer trials than they ask for.
  bool partial = false;
  /// The study's warnings and skipped points.
  std::vector<std::string> notices;
  std::vector<PointResult> points;

  /// One stale trial of points[stale_trial_point], for the report to draw.
  std::optional<TrialTrace> stale_trial;
  std::size_t stale_trial_point = 0;

  bool disagrees() const {
    return std::ranges::any_of(points,
                               [](const PointResult& point) { return point.check.verdict == Verdict::disagrees; });
  }
};

}  // namespace quorumsim
