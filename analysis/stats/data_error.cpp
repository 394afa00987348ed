// The error that comes from a recording having only so many rows.
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "analysis/stats/blocks.hpp"
#include "analysis/stats/estimate.hpp"

namespace quorumsim::stats {
namespace {

/// The chance that the halves of a steady recording are said to disagree.
constexpr double halves_false_alarm = 0.01;

std::vector<ReadCounts> counts_at(std::span<const Stretch> stretches, std::size_t time_index) {
  std::vector<ReadCounts> parts;
  for (const Stretch& stretch : stretches) parts.push_back(stretch.reads[time_index]);
  return parts;
}

/// The reads of each stretch, and how many of them would have been stale at time `t`.
struct Step {
  double t;
  std::vector<ReadCounts> parts;
};

/// Returns a step for each time from which some reads turn fresh, in ascending order from 0.
std::vector<Step> stale_curve(std::span<const Stretch> stretches) {
  std::map<Histogram::Bucket, std::vector<ReadCounts>> turning{{0, std::vector<ReadCounts>(stretches.size())}};
  std::vector<ReadCounts> parts;
  for (const Stretch& stretch : stretches) {
    stretch.visibility.for_each([&](Histogram::Bucket bucket, std::uint64_t count) {
      turning.try_emplace(bucket, stretches.size()).first->second[parts.size()].stale = count;
    });
    parts.push_back({stretch.visibility.count(), stretch.visibility.count()});
  }
  turning.erase(Histogram::bucket_of(never));
  std::vector<Step> steps;
  for (const auto& [bucket, turned] : turning) {
    for (std::size_t i = 0; i < parts.size(); ++i) parts[i].stale -= turned[i].stale;
    steps.push_back({Histogram::centre_of(bucket), parts});
  }
  return steps;
}

Interval interval_of(const Scenario& scenario, std::span<const ReadCounts> parts) {
  // No row that the recording lacks could make such a read stale.
  if (scenario.quorums_overlap()) return {0, 0};
  return block_interval(parts, scenario.recording->independent_rows());
}

/// The wider interval includes the estimate's own, so that it stands for both errors.
void widen(const Scenario& scenario, std::span<const Stretch> stretches, std::size_t time_index, Estimate& p) {
  p.from_recording = true;
  if (!p.value) return;
  const Interval interval = interval_of(scenario, counts_at(stretches, time_index));
  p.data_low = std::min(interval.low, p.low.value_or(1));
  p.data_high = scenario.quorums_overlap() ? *p.value : std::max(interval.high, p.high.value_or(0));
}

void widen_from_events(const Scenario& scenario, std::span<const Stretch> stretches, std::vector<Visibility>& targets) {
  // A time is known only to its bucket.
  constexpr double bucket_reach = 1.0 / (2 << Histogram::mantissa_bits);
  const std::vector<Step> curve = stale_curve(stretches);
  const auto first_time_met = [&](double Interval::*end, double target) {
    const auto misses = [&](const Step& step) { return interval_of(scenario, step.parts).*end > 1 - target; };
    const auto step = std::ranges::partition_point(curve, misses);
    return step == curve.end() ? never : step->t;
  };
  for (Visibility& at : targets) {
    if (!at.t.value) continue;
    const double low = first_time_met(&Interval::low, at.target);
    const double high = first_time_met(&Interval::high, at.target);
    at.t.data_low = std::min(low * (1 - bucket_reach), at.t.low.value_or(*at.t.value));
    if (high < never && at.t.high) at.t.data_high = std::max(high * (1 + bucket_reach), *at.t.high);
  }
}

void widen_from_times(const Scenario& scenario, std::span<const Stretch> stretches, std::vector<Visibility>& targets) {
  std::vector<Staleness> curve;
  for (std::size_t i = 0; i < scenario.times.size(); ++i) {
    const std::vector<ReadCounts> parts = counts_at(stretches, i);
    Estimate& p = curve.emplace_back(Staleness{scenario.times[i]}).p;
    if (pooled(parts).completed == 0) continue;
    const Interval interval = interval_of(scenario, parts);
    std::tie(p.low, p.high) = std::pair(interval.low, interval.high);
  }
  for (Visibility& at : targets) {
    if (!at.t.value) continue;
    at.t.data_low = std::min(crossing(curve, &Estimate::low, at.target).last_missed.value_or(0), at.t.low.value_or(0));
    const auto high = crossing(curve, &Estimate::high, at.target).first_met;
    if (high && at.t.high) at.t.data_high = std::max(*high, *at.t.high);
  }
}

void explain_open_end(const Scenario& scenario, Visibility& at) {
  at.t.from_recording = true;
  const std::optional<std::string> beyond = note_beyond_recording(scenario, at.target);
  if (!beyond && (!at.t.value || at.t.data_high)) return;
  if (!at.note.empty()) at.note += "; ";
  at.note += beyond.value_or(
      fmt::format("the recording's {} rows do not show that it is ever met", scenario.recording->rows()));
}

std::optional<std::string> halves_note(const Scenario& scenario, std::span<const Stretch> stretches) {
  const std::size_t tests = stretches.front().reads.size();
  Halves worst;
  std::size_t worst_index = 0;
  for (std::size_t i = 0; i < tests; ++i) {
    const Halves halves = compare_halves(counts_at(stretches, i));
    if (halves.p_value < worst.p_value) std::tie(worst, worst_index) = std::pair(halves, i);
  }
  // Close times repeat one another's test, so a long list counts as no more than this many.
  constexpr std::size_t max_distinct_tests = 20;
  if (worst.p_value * static_cast<double>(std::min(tests, max_distinct_tests)) >= halves_false_alarm)
    return std::nullopt;
  const std::string when = scenario.times.empty()
                               ? ""
                               : fmt::format(" at t = {:.6g} {}", scenario.times[worst_index], scenario.time_unit.name);
  return fmt::format(
      "the two halves of the recording disagree: P(stale){} is {:.3g} in the first and {:.3g} in the second, so the "
      "store changed while it was recorded, and may not stay within these intervals",
      when, worst.first, worst.second);
}

}  // namespace

std::optional<std::string> note_beyond_recording(const Scenario& scenario, double target) {
  if (!scenario.recording || scenario.quorums_overlap()) return std::nullopt;
  const std::size_t rows = scenario.recording->rows();
  const double needed = sample_needed(target) * real(rows) / scenario.recording->independent_rows();
  if (needed <= real(rows)) return std::nullopt;
  return fmt::format("beyond the recording's {} rows: this target takes {}", rows, format_about(needed));
}

void add_data_error(const Scenario& scenario, std::span<const Stretch> stretches, PointResult& result) {
  if (!scenario.recording) return;
  result.recording = {scenario.recording->rows(), scenario.recording->digest().hex()};
  if (stretches.empty()) return;
  for (std::size_t i = 0; i < result.staleness.size(); ++i) widen(scenario, stretches, i, result.staleness[i].p);
  if (auto& stale = result.fractions["stale_fraction"]) widen(scenario, stretches, 0, *stale);
  (scenario.visibility_from_events() ? widen_from_events : widen_from_times)(scenario, stretches, result.t_visibility);
  for (Visibility& at : result.t_visibility) explain_open_end(scenario, at);
  if (const auto note = halves_note(scenario, stretches)) result.warn(*note);
}

}  // namespace quorumsim::stats
