#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "analysis/exact/solution.hpp"
#include "sim/model/metrics.hpp"
#include "sim/support/label.hpp"
#include "sim/support/names.hpp"
#include "sim/support/packed_json.hpp"

/// What was found at one point, as plain values. A missing value is unknown, unreachable or beyond the trials, and a
/// note beside it says which.
namespace quorumsim {

enum class Engine { simgrid, sampler, exact, rare };
enum class Verdict { agrees, disagrees, no_reference };

/// These are the names that users write and read, in the order of the enumerators.
constexpr std::array<std::string_view, 4> names_of(Engine /*any*/) { return {"simgrid", "sampler", "exact", "rare"}; }
constexpr std::array<std::string_view, 3> names_of(Verdict /*any*/) { return {"agrees", "disagrees", "no_reference"}; }

struct Estimate {
  std::optional<double> value;
  /// Its 95% interval or, from the exact engine, the bounds of its numerical error.
  std::optional<double> low;
  std::optional<double> high;
  /// The exact value that it is checked against.
  std::optional<double> exact;
  /// With a recording, a 95% interval that also allows for how few its rows are. A time may have no upper end.
  bool from_recording = false;
  std::optional<double> data_low;
  std::optional<double> data_high;

  /// Returns the estimate with the wider interval, where there are two, as its `low` and `high`.
  Estimate widest() const { return data_low ? Estimate{value, data_low, data_high, exact} : *this; }
};

struct Staleness {
  double t = 0;
  Estimate p;
  /// Stale, completed and failed reads. The exact engine has none.
  std::optional<std::uint64_t> count;
  std::optional<std::uint64_t> reads;
  std::optional<std::uint64_t> failed;
  /// The fraction of the reads after a failed write that returned it. It is empty if there was no such read.
  std::optional<Estimate> failed_write_seen;
  /// The fraction of all reads at this time that fail, whether or not their write committed.
  std::optional<double> unavailable;
  /// This is "not reached" if the rare-event engine has no estimate.
  std::string note;
  /// With common random numbers, this is `p` minus that of the first point at the same time.
  std::optional<Estimate> difference;
  /// With `within_versions` k, this is PBS's bound: the k-th power of the chance that a read misses the last write.
  std::optional<double> pbs_bound;
};

/// The highest Staleness::unavailable.
struct FailedReads {
  double fraction = 0;
  /// It is empty if reads fail as often at every listed time.
  std::optional<double> t;
};

/// The time until reads are fresh with the probability `target`.
struct Visibility {
  enum class State {
    /// `t` has a value. In every other state it has none.
    found,
    /// The trials are too few, the listed times end too soon, or the engine does not give it.
    unknown,
    /// The target is never met, since too many reads stay stale for good.
    unreachable,
    /// The listed times skip a moment, or end before one, at which a fault could still make reads stale.
    cut_short,
    /// The target is already met at the first listed time, which is later than 0.
    before_first_time
  };

  double target = 0;
  State state = State::unknown;
  Estimate t;
  /// This says in words why `t`, or an end of its interval, is missing.
  std::string note;
  /// Whether more trials would not narrow `t`. Only the stopping rule asks, so results do not keep it.
  bool is_final = false;
};

/// How t-visibility was found. From `listed_times`, it is known only to lie between two of those.
enum class VisibilitySource { events, listed_times, exact };

constexpr std::array<std::string_view, 5> names_of(Visibility::State /*any*/) {
  return {"found", "unknown", "unreachable", "cut_short", "before_first_time"};
}
constexpr std::array<std::string_view, 3> names_of(VisibilitySource /*any*/) {
  return {"events", "listed_times", "exact"};
}

/// The mean latency of trials has no interval.
struct LatencySummary {
  Estimate mean;
  Estimate p50;
  Estimate p99;
  Estimate p999;
  bool has_exact = false;
  /// This says why metrics are missing.
  std::string note;
  /// The standard error of a simulated mean. A heavy tail makes it too rough to publish, but it can show a tie.
  double mean_error = 0;
};

/// A statistic is the mean or a percentile of a duration.
struct Statistic {
  /// `key` names it in JSON and CSV, and `name` for a person.
  std::string_view key;
  std::string_view name;
  double probability;
  Estimate LatencySummary::*metric;
  exact::Value exact::Latency::*exact_metric;
};

inline constexpr std::array statistics{Statistic{"mean", "mean", 0, &LatencySummary::mean, &exact::Latency::mean},
                                       Statistic{"p50", "p50", 0.5, &LatencySummary::p50, &exact::Latency::p50},
                                       Statistic{"p99", "p99", 0.99, &LatencySummary::p99, &exact::Latency::p99},
                                       Statistic{"p999", "p99.9", 0.999, &LatencySummary::p999, &exact::Latency::p999}};
inline constexpr std::span latency_percentiles = std::span(statistics).subspan<1>();

/// The probability that 0 … n replicas are fresh. Either list may be empty.
struct SizeDistribution {
  /// This is 0 for the start of the read, and otherwise j for the moment when it reaches its j-th responder.
  std::uint64_t j = 0;
  std::vector<double> pmf;
  std::vector<double> exact;
};

struct QuorumSize {
  QuorumSize() = default;
  QuorumSize(double time, std::size_t r) : t(time) {
    for (std::uint64_t j = 1; j <= r; ++j) at_response.push_back({j});
  }
  SizeDistribution& at(std::size_t j) { return j == 0 ? at_start : at_response[j - 1]; }

  double t = 0;
  SizeDistribution at_start;
  std::vector<SizeDistribution> at_response;
};

struct WorkloadSummary {
  /// Completed reads, and started writes.
  std::optional<std::uint64_t> reads;
  std::optional<std::uint64_t> writes;
  /// Entry k is the fraction of reads that were k versions behind.
  std::vector<double> versions_behind;
  /// These are the ends of their intervals, or are empty.
  std::vector<double> versions_behind_low;
  std::vector<double> versions_behind_high;
  /// With common random numbers, this is the stale fraction minus that of the first point.
  std::optional<Estimate> difference;
};

/// The fraction of all replicas that have had the write by `t` after its start.
struct Reached {
  double t = 0;
  double fraction = 0;
};

/// A metric that a policy declares.
struct PolicyMetric {
  std::string name;
  Estimate mean;
};

struct Check {
  Verdict verdict = Verdict::no_reference;
  /// `method` is how the exact values were computed, or "sampler". `reason` says why there are none.
  std::string method;
  std::string reason;
  /// The trials of the sampler, if that was the reference.
  std::optional<std::uint64_t> reference_trials;
  /// The exact tests made at this point, the smallest p-value among them, and what that test compared.
  std::uint64_t comparisons = 0;
  double p_value = 1;
  std::string worst;
  /// The p-value below which a test disagrees, given all the comparisons of the run.
  double threshold = 0;
};

/// A quorum as a scenario gives it: `w` and `r` are numbers, or the names of datacenter levels.
struct QuorumName {
  std::uint64_t n = 0;
  Json w;
  Json r;

  bool operator==(const QuorumName&) const = default;
};

/// The recording that a point replayed.
struct Replayed {
  std::uint64_t rows = 0;
  /// The digest of its cells.
  std::string digest;
};

/// A side is either the writes or the reads, with the metrics that it has.
struct Side {
  std::string_view name;
  metrics::Id<metrics::durations> latency;
  metrics::Id<metrics::fractions> failed;
  metrics::Id<metrics::fractions> retried;
  std::optional<exact::Latency> exact::Solution::*exact_latency;
};

inline constexpr Side write_side{"write", "write_latency", "failed_writes", "retried_writes",
                                 &exact::Solution::write_latency};
inline constexpr Side read_side{"read", "read_latency", "failed_reads", "retried_reads",
                                &exact::Solution::read_latency};
inline constexpr std::array sides{write_side, read_side};

/// This opens the note that advises on a staleness too rare to have been seen.
inline constexpr std::string_view rarity_note_opening = "no read was stale";

struct PointResult {
  /// The swept values, and the whole point as a scenario file.
  Json parameters = Json::object();
  PackedJson scenario;
  QuorumName quorum;
  /// Only a result that another program wrote can lack it.
  std::optional<Engine> engine;
  /// The trials that were run, which may differ from those asked for. The exact engine has none.
  std::optional<std::uint64_t> trials;
  std::optional<double> bound;
  std::optional<Replayed> recording;
  std::vector<Staleness> staleness;
  std::vector<Visibility> t_visibility;
  std::optional<VisibilitySource> t_visibility_from;
  std::vector<QuorumSize> quorum_size;
  metrics::Each<metrics::fractions, std::optional<Estimate>> fractions;
  metrics::Each<metrics::durations, std::optional<LatencySummary>> durations;
  metrics::Each<metrics::means, std::optional<Estimate>> means;
  PointLabel label;
  /// With common random numbers, these are the counts of Tally::paired, until the differences have been worked out.
  std::vector<std::vector<ReadCounts>> paired;
  /// With `convergence`, these are the corners of a curve that never falls.
  std::vector<Reached> reached;
  std::vector<PolicyMetric> policy_metrics;
  std::optional<WorkloadSummary> workload;
  Check check;
  /// These say what a reader must know about this point's metrics.
  std::vector<std::string> notes;
  /// These repeat the notes that say why the intervals may not hold the truth.
  std::vector<std::string> warnings;
  /// It is empty if no read failed, and under a workload.
  std::optional<FailedReads> worst_failed_reads;

  void warn(const std::string& note) {
    notes.push_back(note);
    warnings.push_back(note);
  }

  /// Returns the staleness at the earliest listed time, or an empty one if there is none.
  const Staleness& first_staleness() const {
    static const Staleness none;
    return staleness.empty() ? none : *std::ranges::min_element(staleness, {}, &Staleness::t);
  }
  /// Returns the later peak if there is one, and otherwise the first.
  const Staleness& worst_staleness() const { return later_peak() != nullptr ? *later_peak() : first_staleness(); }

  /// Returns the highest staleness if its interval lies wholly above that at the first listed time, or else null.
  const Staleness* later_peak() const {
    if (staleness.empty()) return nullptr;
    const Staleness& peak = *std::ranges::max_element(staleness, {}, [](const Staleness& at) { return at.p.value; });
    return peak.p.widest().low > first_staleness().p.widest().high ? &peak : nullptr;
  }

  /// Returns the listed time at which a failed write is likeliest to be read, or null if no read followed one.
  const Staleness* failed_write_peak() const {
    const auto seen = [](const Staleness& at) { return at.failed_write_seen.value_or(Estimate()).value; };
    const auto peak = std::ranges::max_element(staleness, {}, seen);
    return peak != staleness.end() && seen(*peak) ? &*peak : nullptr;
  }

  /// Returns the parameters as a person should see them, with the user's label, as "point", in place of those that it
  /// stands for.
  Json shown_parameters() const {
    if (!label.covers) return parameters;
    Json shown = Json::object({{"point", label.text}});
    for (std::size_t i = *label.covers; i < parameters.members().size(); ++i)
      shown.members().push_back(parameters.members()[i]);
    return shown;
  }

  std::string_view engine_name() const { return engine ? name_of(*engine) : ""; }
  bool is_simulated() const { return engine != Engine::exact; }
  /// Returns whether the computed value of a probability is 0, although the truth may be above that.
  bool has_underflowed(const Estimate& p) const {
    return is_simulated() ? p.exact == 0.0 && p.high > 0.0 && !checked_by_overlap() : p.value == 0.0 && p.high > 0.0;
  }
  bool disagrees() const { return check.verdict == Verdict::disagrees; }
  /// Returns whether `exact` values are the paper's Theorem 2 as printed.
  bool checked_as_printed() const { return check.method == "published"; }
  bool checked_by_overlap() const { return check.method == "quorum_overlap"; }
  bool checked_by_sampler() const { return check.method == name_of(Engine::sampler); }

  /// Each is empty where the point lacks the metric.
  Estimate fraction(metrics::Id<metrics::fractions> id) const { return fractions[id].value_or(Estimate()); }
  Estimate mean(metrics::Id<metrics::means> id) const { return means[id].value_or(Estimate()); }
  LatencySummary duration(metrics::Id<metrics::durations> id) const { return durations[id].value_or(LatencySummary()); }
  /// Returns the fraction of those started that failed, or 0 if none was. For reads, it is that of the worst time.
  double failed(const Side& side) const {
    if (side.name == read_side.name && worst_failed_reads) return worst_failed_reads->fraction;
    return fraction(side.failed).value.value_or(0);
  }
  bool has_listed_visibility() const { return t_visibility_from == VisibilitySource::listed_times; }
};

}  // namespace quorumsim
