#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/stats/binomial.hpp"
#include "analysis/stats/estimate.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::stats {
namespace {

/// The chance that a settled workload is said not to have settled.
constexpr double drift_false_alarm = 0.01;
/// A long run can show a change too small to matter.
constexpr double min_drift = 0.01;
constexpr double enough_faults = 30;

struct Drift {
  std::string_view metric;
  /// The change from early in the replications to late in them, as a fraction of the mean.
  double change = 0;
  double p_value = 1;
};

Drift drift_of(std::string_view metric, const Trend& trend) {
  constexpr std::uint64_t min_replications = 8;
  if (trend.replications < min_replications) return {};
  const auto count = static_cast<double>(trend.replications);
  const double mean = (static_cast<double>(trend.rise) - static_cast<double>(trend.fall)) / count;
  // The changes are whole steps, so their spread is known to no better than half of one.
  const double variance = std::max(0.25, (static_cast<double>(trend.squares) - count * mean * mean) / (count - 1));
  const double change = 2 * mean / Trend::steps;
  if (std::abs(change) < min_drift) return {};
  return {metric, change, 2 * student_tail(std::abs(mean) / std::sqrt(variance / count), count - 1)};
}

void warn_of_settling(const Scenario& scenario, const Tally& tally, PointResult& result) {
  std::vector<Drift> drifts;
  for (const metrics::Metric& metric : metrics::fractions)
    drifts.push_back(drift_of(metric.name, tally.fraction_trends[metric]));
  for (const metrics::Metric& metric : metrics::durations)
    drifts.push_back(drift_of(metric.name, tally.duration_trends[metric]));
  const Drift surest = std::ranges::min(drifts, {}, &Drift::p_value);
  if (surest.p_value * static_cast<double>(drifts.size()) >= drift_false_alarm) return;
  result.warn(fmt::format(
      "the workload has not settled: late in the run, the {} metric still {} by about {:.2g}%, so "
      "these metrics depend on its length; set workload.warm_up well above {:g} {}",
      in_words(surest.metric), surest.change > 0 ? "rose" : "fell", std::min(99.0, 100 * std::abs(surest.change)),
      scenario.production.workload->warm_up, scenario.time_unit.name));
}

/// A session that has done nothing yet has nothing to be older than. Their number falls too slowly to show as drift.
void warn_of_new_sessions(const Scenario& scenario, PointResult& result) {
  constexpr double max_new = 0.02;
  const Workload& load = *scenario.production.workload;
  if (load.sessions == 1) return;
  const auto sessions = static_cast<double>(load.sessions);
  const double turn = sessions * std::max(static_cast<double>(scenario.clients.write.size()) / load.write_rate,
                                          static_cast<double>(scenario.clients.read.size()) / load.read_rate);
  const double new_at_first = std::exp(-load.warm_up / turn);
  if (new_at_first * -std::expm1(-load.replication_duration / turn) * turn / load.replication_duration <= max_new)
    return;
  result.warn(
      fmt::format("the sessions have not settled: {:.2g}% have yet to write or to read when the warm-up ends, so the "
                  "rates of violations may be too low; set workload.warm_up to {:.3g} {} or more",
                  100 * new_at_first, Workload::turns_to_settle * turn, scenario.time_unit.name));
}

void warn_of_few_faults(const Scenario& scenario, const Tally& tally, PointResult& result) {
  const Workload& load = *scenario.production.workload;
  const auto replications = static_cast<double>(tally.trials);
  double fewest = never;
  double duration_needed = 0;
  bool is_heavy = false;
  scenario.production.faults.for_each([&](const Fault& fault) {
    if (!fault.uptime || fault.sources() == 0) return;
    const double rate = static_cast<double>(fault.sources()) / (fault.uptime->mean() + fault.duration->mean());
    // A replication meets those that begin in it, and one that is under way.
    fewest = std::min(fewest, replications * (load.replication_duration + fault.duration->mean()) * rate);
    duration_needed = std::max(duration_needed, enough_faults / rate);
    is_heavy |= fault.duration->tail_index() <= 2;
  });
  if (fewest == never) return;
  if (fewest < enough_faults) {
    return result.warn(
        fmt::format("these metrics rest on few outages: a run this long meets about {:.2g}, so the intervals may be "
                    "far too narrow; a workload.duration of {:.3g} {} would meet {}",
                    fewest, duration_needed, scenario.time_unit.name, enough_faults));
  }
  if (is_heavy) {
    return result.warn(
        "these metrics rest on a few long outages, whose durations have no finite variance, so the intervals may be "
        "too narrow");
  }
  // A metric may need several faults at once. Its hits then come in bursts, within a few replications.
  constexpr double min_bursts = 5, smallest_burst = 5;
  for (const metrics::Metric& metric : metrics::fractions) {
    if (metric.of.empty()) continue;
    const auto hits = static_cast<double>(tally.fractions[metric].hits);
    const auto squares = static_cast<double>(tally.fractions[metric].hits_squared);
    if (replications < 2 * min_bursts || squares <= smallest_burst * hits || hits * hits >= min_bursts * squares)
      continue;
    return result.warn(
        fmt::format("the {} metric rests on few outages: most of it comes from about {:.0f} of the {} replications, so "
                    "it may be far off; lengthen workload.duration",
                    in_words(metric.name), hits * hits / squares, tally.trials));
  }
}

}  // namespace

void add_workload_warnings(const Scenario& scenario, const Tally& tally, PointResult& result) {
  if (!scenario.production.workload || tally.trials == 0) return;
  warn_of_settling(scenario, tally, result);
  warn_of_new_sessions(scenario, result);
  warn_of_few_faults(scenario, tally, result);
}

}  // namespace quorumsim::stats
