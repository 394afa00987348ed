#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "analysis/stats/blocks.hpp"
#include "analysis/stats/estimate.hpp"
#include "analysis/stats/listed_times.hpp"

namespace quorumsim::stats {
namespace {

/// Of a note that the halves of a steady recording disagree.
constexpr double halves_false_alarm = 0.01;

std::vector<ReadCounts> counts_at(std::span<const Stretch> stretches, std::size_t time_index) {
  std::vector<ReadCounts> parts;
  for (const Stretch& stretch : stretches) parts.push_back(stretch.reads[time_index]);
  return parts;
}

/// The reads that would have been stale at each time from which some turn fresh, in ascending order from 0.
class StaleCurve {
 public:
  explicit StaleCurve(std::span<const Stretch> stretches) {
    std::map<Histogram::Bucket, std::vector<ReadCounts>> turning{{0, std::vector<ReadCounts>(stretches.size())}};
    std::vector<ReadCounts> parts;
    for (const Stretch& stretch : stretches) {
      stretch.visibility.for_each([&](Histogram::Bucket bucket, std::uint64_t count) {
        turning.try_emplace(bucket, stretches.size()).first->second[parts.size()].stale = count;
      });
      parts.push_back({stretch.visibility.count(), stretch.visibility.count()});
    }
    turning.erase(Histogram::bucket_of(never));
    for (const auto& [bucket, turned] : turning) {
      for (std::size_t i = 0; i < parts.size(); ++i) parts[i].stale -= turned[i].stale;
      steps_.push_back({Histogram::centre_of(bucket), parts});
    }
  }

  /// The first time at which the reads are `fresh_enough`, which they then stay.
  std::optional<double> first_time(auto fresh_enough) const {
    const auto step = std::ranges::partition_point(steps_, [&](const Step& one) { return !fresh_enough(one.parts); });
    return step == steps_.end() ? std::nullopt : std::optional(step->t);
  }

 private:
  struct Step {
    double t;
    std::vector<ReadCounts> parts;
  };

  std::vector<Step> steps_;
};

class DataError {
 public:
  DataError(const Scenario& scenario, std::span<const Stretch> stretches)
      : scenario_(scenario), recording_(*scenario.recording), stretches_(stretches) {}

  /// It includes the estimate's own interval, so that it stands for both errors.
  void widen(Estimate& p, std::size_t time_index) const {
    p.from_recording = true;
    if (!p.value) return;
    const Interval interval = interval_of(counts_at(stretches_, time_index));
    p.data_low = std::min(interval.low, p.low.value_or(1));
    p.data_high = scenario_.quorums_overlap() ? *p.value : std::max(interval.high, p.high.value_or(0));
  }

  void widen_from_events(std::vector<Visibility>& targets) const {
    // A time is known only to its bucket.
    constexpr double bucket_reach = 1.0 / (2 << Histogram::mantissa_bits);
    const StaleCurve curve(stretches_);
    for (Visibility& at : targets) {
      if (!at.t.value) continue;
      const auto low = curve.first_time([&](const auto& parts) { return interval_of(parts).low <= 1 - at.target; });
      const auto high = curve.first_time([&](const auto& parts) { return interval_of(parts).high <= 1 - at.target; });
      at.t.data_low = std::min(low.value_or(never) * (1 - bucket_reach), at.t.low.value_or(*at.t.value));
      if (high && at.t.high) at.t.data_high = std::max(*high * (1 + bucket_reach), *at.t.high);
    }
  }

  void widen_from_times(std::vector<Visibility>& targets) const {
    std::vector<Staleness> curve;
    for (std::size_t i = 0; i < scenario_.times.size(); ++i) {
      const std::vector<ReadCounts> parts = counts_at(stretches_, i);
      Estimate& p = curve.emplace_back(Staleness{scenario_.times[i]}).p;
      if (pooled(parts).completed == 0) continue;
      const Interval interval = interval_of(parts);
      std::tie(p.low, p.high) = std::pair(interval.low, interval.high);
    }
    for (Visibility& at : targets) {
      if (!at.t.value) continue;
      at.t.data_low =
          std::min(crossing(curve, &Estimate::low, at.target).last_missed.value_or(0), at.t.low.value_or(0));
      const auto high = crossing(curve, &Estimate::high, at.target).first_met;
      if (high && at.t.high) at.t.data_high = std::max(*high, *at.t.high);
    }
  }

  std::optional<std::string> note_beyond_rows(double target) const {
    const double needed =
        sample_needed(target) * static_cast<double>(recording_.rows()) / recording_.independent_rows();
    const bool too_few = needed > static_cast<double>(recording_.rows()) && !scenario_.quorums_overlap();
    if (!too_few) return std::nullopt;
    return fmt::format("beyond the recording's {} rows: this target takes {}", recording_.rows(), format_about(needed));
  }

  void explain_open_end(Visibility& at) const {
    at.t.from_recording = true;
    const std::optional<std::string> beyond = note_beyond_rows(at.target);
    if (!beyond && (!at.t.value || at.t.data_high)) return;
    if (!at.note.empty()) at.note += "; ";
    at.note +=
        beyond.value_or(fmt::format("the recording's {} rows do not show that it is ever met", recording_.rows()));
  }

  std::optional<std::string> halves_note() const {
    const std::size_t tests = stretches_.front().reads.size();
    Halves worst;
    std::size_t worst_index = 0;
    for (std::size_t i = 0; i < tests; ++i) {
      const Halves halves = compare_halves(counts_at(stretches_, i));
      if (halves.p_value < worst.p_value) std::tie(worst, worst_index) = std::pair(halves, i);
    }
    // Close times repeat one another's test, so a long list counts as no more than this many.
    constexpr std::size_t max_distinct_tests = 20;
    if (worst.p_value * static_cast<double>(std::min(tests, max_distinct_tests)) >= halves_false_alarm)
      return std::nullopt;
    const std::string when = scenario_.times.empty() ? ""
                                                     : fmt::format(" at t = {:.6g} {}", scenario_.times[worst_index],
                                                                   scenario_.time_unit.name);
    return fmt::format(
        "the two halves of the recording disagree: P(stale){} is {:.3g} in the first and {:.3g} in the second, so the "
        "store changed while it was recorded, and may not stay within these intervals",
        when, worst.first, worst.second);
  }

 private:
  Interval interval_of(std::span<const ReadCounts> parts) const {
    // No row that the recording lacks could make such a read stale.
    if (scenario_.quorums_overlap()) return {0, 0};
    return block_interval(parts, recording_.independent_rows());
  }

  const Scenario& scenario_;
  const Recording& recording_;
  std::span<const Stretch> stretches_;
};

}  // namespace

std::optional<std::string> note_beyond_recording(const Scenario& scenario, double target) {
  return scenario.recording ? DataError(scenario, {}).note_beyond_rows(target) : std::nullopt;
}

void add_data_error(const Scenario& scenario, std::span<const Stretch> stretches, PointResult& result) {
  if (!scenario.recording) return;
  result.recording = {scenario.recording->rows(), scenario.recording->digest().hex()};
  if (stretches.empty()) return;
  const DataError error(scenario, stretches);
  for (std::size_t i = 0; i < result.staleness.size(); ++i) error.widen(result.staleness[i].p, i);
  if (auto& stale = result.fractions["stale_fraction"]) error.widen(*stale, 0);
  if (scenario.visibility_from_events()) {
    error.widen_from_events(result.t_visibility);
  } else {
    error.widen_from_times(result.t_visibility);
  }
  for (Visibility& at : result.t_visibility) error.explain_open_end(at);
  if (const auto note = error.halves_note()) result.warn(*note);
}

}  // namespace quorumsim::stats
