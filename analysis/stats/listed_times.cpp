// What the staleness at the listed times shows of the whole curve, and what it leaves unknown.
#include <fmt/format.h>

#include <algorithm>

#include "analysis/plan/windows.hpp"
#include "analysis/stats/binomial.hpp"
#include "analysis/stats/estimate.hpp"

namespace quorumsim::stats {
namespace {

/// Returns until when, after the write begins, faults may change what reads find. With `wipes`, only the faults that
/// erase data count.
double last_fault_change(const Production& production, double probability, bool wipes) {
  double last = 0;
  production.for_each_disruption([&](const Timing& timing, bool loses_data) {
    if (wipes && !loses_data) return;
    const double start = !timing.uptime ? timing.at : loses_data ? timing.uptime->mean() : 0;
    last = std::max(last, start + (timing.duration ? timing.duration->quantile(probability) : 0));
  });
  return last;
}

/// Returns whether a replica that lacks the write at `t` will lack it for good, since nothing more is on its way to it.
bool has_stopped_spreading(const Scenario& scenario, double t, double target) {
  const Production& production = scenario.production;
  if (scenario.may(Effect::spreads_late) || !not_after(last_fault_change(production, 1, false), t)) return false;
  const double route = scenario.longest_latency();
  constexpr double negligible = 0.01;
  for (std::size_t i = 0; i < scenario.quorum.n; ++i) {
    if (scenario.delays_of(i).write.survival(t - route) > negligible * (1 - target)) return false;
  }
  bool is_steady = true;
  production.faults.for_each([&](const Fault& fault) { is_steady = is_steady && !fault.uptime; });
  return is_steady;
}

plan::CommitTimes commit_times(const Scenario& scenario, const Tally& tally) {
  const Histogram& latency = tally.durations["write_latency"];
  if (latency.count() == 0) return plan::CommitTimes::expected_in(scenario);
  return plan::CommitTimes(
      latency.count(), [&](std::uint64_t i) { return latency.at_rank(1 + i).value * real(scenario.within_versions); });
}

/// Finds the moments at which a fault could make reads stale, and at which no read was made.
class BlindSpots {
 public:
  BlindSpots(const Scenario& scenario, const Tally& tally) : scenario_(scenario), tally_(tally) {
    if (scenario.quorums_overlap()) return;
    skipped_ = plan::windows_of(scenario);
    if (skipped_.empty()) return;
    commits_ = commit_times(scenario, tally);
    std::vector<double> times = scenario.times;
    std::ranges::sort(times);
    std::erase_if(skipped_, [&](plan::Window window) { return commits_->is_sampled(window, times, 0.5); });
  }

  /// Returns the time until which reads must be followed, if that is past the last listed one.
  std::optional<double> late_change(double last_time, double target) const {
    if (scenario_.quorums_overlap()) return std::nullopt;
    const double change = last_fault_change(scenario_.production, target, is_everywhere(tally_.unspread, target));
    return not_after(change, last_time) ? std::nullopt : std::optional(change);
  }

  /// Returns a time to list for the first skipped window after `t` in which more than 1 − target may be stale.
  std::optional<double> first_after(double t, double target) const {
    if (skipped_.empty()) return std::nullopt;
    const std::vector<double> spread = times_when_everywhere(target);
    for (const plan::Window window : skipped_) {
      if (window.until <= t + commits_->earliest()) continue;
      const auto later = std::ranges::upper_bound(spread, window.from - commits_->latest());
      if (later == spread.begin() || may_lose_data(later[-1], window.until)) return commits_->time_for(window);
    }
    return std::nullopt;
  }

 private:
  /// Once every replica has the write, only a loss of data or an empty fallback node can make a read stale.
  bool is_everywhere(const Fraction& unspread, double target) const {
    return scenario_.production.sloppy_quorum.spares == 0 && unspread.total > 0 &&
           static_cast<double>(unspread.hits) <= (1 - target) * static_cast<double>(unspread.total);
  }

  std::vector<double> times_when_everywhere(double target) const {
    std::vector<double> times;
    for (std::size_t i = 0; i < tally_.unspread_at.size(); ++i) {
      if (is_everywhere(tally_.unspread_at[i], target)) times.push_back(scenario_.times[i]);
    }
    if (is_everywhere(tally_.unspread, target)) times.push_back(std::ranges::max(scenario_.times));
    std::ranges::sort(times);
    return times;
  }

  bool may_lose_data(double from, double until) const {
    bool may = false;
    scenario_.production.for_each_disruption([&](const Timing& timing, bool loses_data) {
      may = may || (loses_data && (timing.uptime || (timing.at > from && timing.at < until)));
    });
    return may;
  }

  const Scenario& scenario_;
  const Tally& tally_;
  std::optional<plan::CommitTimes> commits_;
  std::vector<plan::Window> skipped_;
};

std::string skipped_text(double t, TimeUnit unit) {
  return fmt::format("no listed time is near {}, when a fault may make reads stale", format_time(t, unit));
}

Visibility visibility_from_times(const Scenario& scenario, const Tally& tally, const std::vector<Staleness>& curve,
                                 const BlindSpots& blind_spots, double target) {
  const Staleness& last = *std::ranges::max_element(curve, {}, &Staleness::t);
  const std::uint64_t reads = last.reads.value_or(0);
  if (static_cast<double>(reads) < sample_needed(target))
    return {.target = target, .note = needs_trials(target, reads, tally.trials)};
  // Nothing is known between listed times, so the interval reaches back to the last one that surely misses.
  const Crossing earliest = crossing(curve, &Estimate::low, target);
  const Crossing likeliest = crossing(curve, &Estimate::value, target);
  using enum Visibility::State;
  const Estimate t{likeliest.first_met, earliest.last_missed.value_or(0),
                   crossing(curve, &Estimate::high, target).first_met};
  // Trials cannot narrow the gap between two listed times, nor reach past the last.
  Visibility visibility{target, t.value ? found : unknown, t, "", t.high || !earliest.first_met};
  const auto stop_short = [&](const std::string& reason) {
    visibility = {target, cut_short, {.low = t.low}, "not known: " + reason, true};
  };
  if (!earliest.first_met && has_stopped_spreading(scenario, last.t, target)) {
    visibility.state = unreachable;
    visibility.note =
        fmt::format("unreachable: {:.3g}% of reads stay stale, and nothing repairs them", 100 * *last.p.value);
  } else if (!visibility.t.value) {
    visibility.note = "not met by the last listed time";
  } else if (const auto change = blind_spots.late_change(last.t, target)) {
    stop_short(fmt::format(
        "the listed times end before an outage does, and reads may turn stale again; list times up to {:.6g} {}",
        *change, scenario.time_unit.name));
  } else if (const auto skipped = blind_spots.first_after(*visibility.t.value, target)) {
    stop_short(skipped_text(*skipped, scenario.time_unit));
  } else if (!likeliest.last_missed && visibility.t.value > 0.0) {
    visibility.note = fmt::format("not known: it is already met at the first listed time, {}; list earlier ones",
                                  format_time(*visibility.t.value, scenario.time_unit));
    visibility.state = before_first_time;
    visibility.t.value.reset();
  } else if (!visibility.t.high) {
    visibility.note = "met at the last listed time, but not by all of its interval";
  }
  return visibility;
}

}  // namespace

Crossing crossing(const std::vector<Staleness>& curve, std::optional<double> Estimate::*metric, double target) {
  Crossing found;
  for (const Staleness& at : curve) {
    const std::optional<double>& p = at.p.*metric;
    if (!p || !not_after(*p + target, 1)) found.last_missed = std::max(found.last_missed.value_or(0), at.t);
  }
  for (const Staleness& at : curve) {
    if (at.t > found.last_missed) found.first_met = std::min(found.first_met.value_or(never), at.t);
  }
  return found;
}

void judge_listed_times(const Scenario& scenario, const Tally& tally, const std::vector<Staleness>& curve,
                        PointResult& result) {
  const BlindSpots blind_spots(scenario, tally);
  for (std::size_t i = 0; scenario.measure.t_visibility && i < scenario.targets.size(); ++i)
    result.t_visibility.push_back(visibility_from_times(scenario, tally, curve, blind_spots, scenario.targets[i]));
  const double strictest = scenario.targets.empty() ? 1 : std::ranges::max(scenario.targets);
  const auto skipped = blind_spots.first_after(0, strictest);
  if (skipped && (scenario.measure.staleness || scenario.measure.t_visibility))
    result.notes.push_back(skipped_text(*skipped, scenario.time_unit) + ", so the curve may miss its peak");
}

}  // namespace quorumsim::stats
