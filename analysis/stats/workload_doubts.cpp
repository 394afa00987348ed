#include "analysis/stats/workload_doubts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/stats/binomial.hpp"

namespace quorumsim::stats {
namespace {

/// Of a settled workload being said not to have settled.
constexpr double drift_false_alarm = 0.01;
/// A long run can show a change too small to matter.
constexpr double least_drift = 0.01;
constexpr double enough_outages = 30;

std::string in_words(std::string_view name) {
  std::string words(name);
  std::ranges::replace(words, '_', ' ');
  return words;
}

struct Drift {
  std::string_view figure;
  /// From the early window to the late one, as a fraction of their mean.
  double change = 0;
  double p_value = 1;
};

Drift drift_of(std::string_view figure, const Trend& trend) {
  constexpr std::uint64_t fewest_segments = 8;
  if (trend.segments < fewest_segments) return {};
  const auto count = static_cast<double>(trend.segments);
  const double mean = (static_cast<double>(trend.rise) - static_cast<double>(trend.fall)) / count;
  // The changes are whole steps, so their spread is known to no better than half of one.
  const double variance = std::max(0.25, (static_cast<double>(trend.squares) - count * mean * mean) / (count - 1));
  const double change = 2 * mean / Trend::steps;
  if (std::abs(change) < least_drift) return {};
  return {figure, change, 2 * student_tail(std::abs(mean) / std::sqrt(variance / count), count - 1)};
}

void doubt_settling(const Scenario& scenario, const Tally& tally, PointResult& result) {
  std::vector<Drift> drifts;
  for (const figures::Figure& figure : figures::fractions)
    drifts.push_back(drift_of(figure.name, tally.fraction_trends[figure]));
  for (const figures::Figure& figure : figures::durations)
    drifts.push_back(drift_of(figure.name, tally.duration_trends[figure]));
  const Drift surest = std::ranges::min(drifts, {}, &Drift::p_value);
  if (surest.p_value * static_cast<double>(drifts.size()) >= drift_false_alarm) return;
  result.doubt(fmt::format(
      "the workload has not settled: late in the run, the figure for {} still {} by about {:.2g}%, so "
      "these figures depend on its length; set workload.warm_up well above {:g} {}",
      in_words(surest.figure), surest.change > 0 ? "rose" : "fell", std::min(99.0, 100 * std::abs(surest.change)),
      scenario.production.workload->warm_up, scenario.time_unit.name));
}

/// A session that has done nothing yet has nothing to be older than. Their number falls too slowly to show as drift.
void doubt_new_sessions(const Scenario& scenario, PointResult& result) {
  constexpr double most_new = 0.02;
  const Workload& load = *scenario.production.workload;
  if (load.sessions == 1) return;
  const auto sessions = static_cast<double>(load.sessions);
  const double turn = sessions * std::max(static_cast<double>(scenario.clients.write.size()) / load.write_rate,
                                          static_cast<double>(scenario.clients.read.size()) / load.read_rate);
  const double new_at_first = std::exp(-load.warm_up / turn);
  if (new_at_first * -std::expm1(-load.segment_duration / turn) * turn / load.segment_duration <= most_new) return;
  result.doubt(
      fmt::format("the sessions have not settled: {:.2g}% have yet to write or to read when the warm-up ends, so the "
                  "figures for violations may be too low; set workload.warm_up to {:.3g} {} or more",
                  100 * new_at_first, Workload::turns_to_settle * turn, scenario.time_unit.name));
}

void doubt_few_outages(const Scenario& scenario, const Tally& tally, PointResult& result) {
  const Workload& load = *scenario.production.workload;
  const auto segments = static_cast<double>(tally.trials);
  double fewest = never;
  double duration_needed = 0;
  bool is_heavy = false;
  scenario.production.faults.for_each_outage([&](const Outage& outage) {
    if (!outage.uptime || outage.sources() == 0) return;
    const double rate = static_cast<double>(outage.sources()) / (outage.uptime->mean() + outage.duration->mean());
    // A segment meets those that begin in it, and one that is under way.
    fewest = std::min(fewest, segments * (load.segment_duration + outage.duration->mean()) * rate);
    duration_needed = std::max(duration_needed, enough_outages / rate);
    is_heavy |= outage.duration->tail_index() <= 2;
  });
  if (fewest == never) return;
  if (fewest < enough_outages) {
    return result.doubt(
        fmt::format("these figures rest on few outages: a run this long meets about {:.2g}, so the intervals may be "
                    "far too narrow; a workload.duration of {:.3g} {} would meet {}",
                    fewest, duration_needed, scenario.time_unit.name, enough_outages));
  }
  if (is_heavy) {
    return result.doubt(
        "these figures rest on a few long outages, whose durations have no finite variance, so the intervals may be "
        "too narrow");
  }
  // A figure may need several outages at once. Its hits then come in bursts, within a few segments.
  constexpr double fewest_bursts = 5, smallest_burst = 5;
  for (const figures::Figure& figure : figures::fractions) {
    if (figure.of.empty()) continue;
    const auto hits = static_cast<double>(tally.fractions[figure].hits);
    const auto squares = static_cast<double>(tally.fractions[figure].hits_squared);
    if (segments < 2 * fewest_bursts || squares <= smallest_burst * hits || hits * hits >= fewest_bursts * squares)
      continue;
    return result.doubt(
        fmt::format("the figure for {} rests on few outages: most of it comes from about {:.0f} of the {} segments, so "
                    "it may be far off; lengthen workload.duration",
                    in_words(figure.name), hits * hits / squares, tally.trials));
  }
}

}  // namespace

void add_workload_doubts(const Scenario& scenario, const Tally& tally, PointResult& result) {
  if (!scenario.production.workload || tally.trials == 0) return;
  doubt_settling(scenario, tally, result);
  doubt_new_sessions(scenario, result);
  doubt_few_outages(scenario, tally, result);
}

}  // namespace quorumsim::stats
