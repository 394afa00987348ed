#include "analysis/stats/weighted.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "analysis/stats/binomial.hpp"
#include "analysis/stats/estimate.hpp"

namespace quorumsim::stats {
namespace {

/// Populations are cut off at 1e-26, which would begin to bias estimates below this.
constexpr double min_reported = 1e-20;
/// The estimates of populations are skewed, so Student's interval covers too seldom unless it is widened.
constexpr double widening = 1.5;
/// This allows for the tables from which the engine takes its probabilities.
constexpr double table_error = 1e-3;

/// Returns whether a few populations carry so much of the weight that rarer and heavier ones may have been missed.
bool is_lopsided(const Weighted& weighted) {
  const Ratio& ratio = weighted.ratio;
  if (ratio.runs < min_populations || !weighted_estimate(weighted).value) return false;
  const bool varies_widely = ratio.variance() * static_cast<double>(ratio.runs) > ratio.mean() * ratio.mean();
  return varies_widely || weighted.largest > 0.1 * ratio.sums[0].value();
}

/// Returns the largest chance that a write which is not lost has yet to arrive, `t` after the commit.
double chance_under_way(const Scenario& scenario, double t) {
  const double route = scenario.longest_latency();
  double chance = 0;
  for (std::size_t i = 0; i < scenario.quorum.n; ++i) {
    const Delay& write = scenario.delays_of(i).write;
    // The survival function of an unbounded delay can round to 0.
    if (t - route < write.quantile(1)) chance = std::max({chance, write.survival(t - route), 1e-300});
  }
  return chance;
}

/// Failures are counted in ordinary trials, which can miss ones that are far commoner than the stale reads.
void note_unseen_failures(const Scenario& scenario, const Tally& tally, PointResult& result) {
  const Loss& loss = scenario.production.faults.loss;
  const bool writes_can_fail = scenario.quorum.w > 0 && loss.write + loss.ack > 0;
  for (const auto& [side, can_fail] :
       {std::pair(write_side, writes_can_fail), {read_side, loss.read + loss.response > 0}}) {
    const Fraction& failed = tally.fractions[side.failed];
    if (!can_fail || failed.hits > 0 || failed.total == 0) continue;
    result.notes.push_back(
        fmt::format("loss can make {}s fail, and the staleness leaves those out; none failed here, which shows only "
                    "that the probability of a failure is below {:.2g}",
                    side.name, proportion_interval(0, real(failed.total)).high));
  }
}

class WeightedCurve {
 public:
  WeightedCurve(const Scenario& scenario, const Tally& tally) : scenario_(scenario), tally_(tally) {
    const bool all_get_it = scenario.production.faults.loss.write == 0 && !scenario.write_fanout;
    double bound = 1;
    for (const auto& [t, weighted] : tally.weighted) {
      Estimate& p = curve_[t] = weighted_estimate(weighted);
      const bool cannot_be_stale = scenario.quorums_overlap() || (all_get_it && chance_under_way(scenario, t) == 0);
      if (!p.value && cannot_be_stale && weighted.ratio.has_mean()) p = {0, 0, 0};
      // Staleness never rises with t, so an earlier estimate bounds one that is missing.
      if (!p.value) p.high = bound;
      bound = p.high.value_or(1);
    }
  }

  Staleness staleness_at(double t) {
    // A shard on another machine may have planned other stops, but all have the listed times.
    Staleness at{.t = t, .p = curve_[t]};
    if (!at.p.value && succeeds()) at.note = "not reached";
    note_use(t);
    return at;
  }

  Visibility visibility_for(double target) {
    using enum Visibility::State;
    if (!succeeds()) return {target, unknown, {}, "no operation completed"};
    const double level = 1 - target;
    const Estimate t{crossing(&Estimate::value, level, 0), crossing(&Estimate::low, level, -1),
                     crossing(&Estimate::high, level, 1)};
    const auto& [last_t, last] = *curve_.rbegin();
    if (!last.low && last.value) return {target, t.value ? found : unknown, {t.value}, "needs more trials"};
    if (t.value) return {target, found, t, t.high ? "" : "its interval has no upper end"};
    if (!t.low && !scenario_.anti_entropy && chance_under_way(scenario_, last_t) < 0.01 * level) {
      const double stuck = 100 * last.value.value_or(0);
      return {target, unreachable, {}, fmt::format("unreachable: {:.3g}% of reads would never be fresh", stuck), true};
    }
    const std::string note = "not reached by " + format_time(last_t, scenario_.time_unit);
    return {target, unknown, {.low = t.low.value_or(last_t)}, note, true};
  }

  /// Returns the times that an answer rests on, and at which the populations are lopsided.
  const std::set<double>& lopsided_times() const { return lopsided_; }

 private:
  bool succeeds() const { return tally_.weighted.begin()->second.ratio.has_mean(); }

  void note_use(double t) {
    const auto found = tally_.weighted.find(t);
    if (found != tally_.weighted.end() && is_lopsided(found->second)) lopsided_.insert(t);
  }

  /// Returns where one of the three curves falls to the level for good, between two stops. The curve may bend between
  /// them, so the ends of the interval lean outward by a quarter of the gap, or across all of it if the curve jumps.
  std::optional<double> crossing(std::optional<double> Estimate::*member, double level, double lean) {
    const auto at = [&](const auto& stop) { return stop->second.value ? (stop->second.*member).value_or(1) : 0; };
    auto after = curve_.end();
    while (after != curve_.begin() && at(std::prev(after)) <= level) --after;
    if (after == curve_.end()) return std::nullopt;
    if (lean == 0) note_use(after->first);
    if (after == curve_.begin()) return 0;
    const auto before = std::prev(after);
    const double fall = std::log(at(before) / at(after));
    const double share = fall == never ? 1 : std::log(at(before) / level) / fall;
    return std::lerp(before->first, after->first,
                     fall > 1 && lean != 0 ? (1 + lean) / 2 : std::clamp(share + lean / 4, 0.0, 1.0));
  }

  const Scenario& scenario_;
  const Tally& tally_;
  std::map<double, Estimate> curve_;
  std::set<double> lopsided_;
};

}  // namespace

Estimate weighted_estimate(const Weighted& weighted) {
  const Ratio& ratio = weighted.ratio;
  if (!ratio.has_mean() || ratio.mean() < min_reported) return {};
  const double p = std::min(ratio.mean(), 1.0);
  if (ratio.runs < 2) return {p};
  // The interval is symmetric on a log scale, which moves it toward the side that a skewed mean misses.
  const double error = widening * student_multiplier(ratio.runs) * std::sqrt(ratio.variance()) / ratio.mean();
  const double factor = std::exp(std::hypot(error, table_error));
  return {p, p / factor, std::min(p * factor, 1.0)};
}

void estimate_from_weights(const Scenario& scenario, const Tally& tally, PointResult& result) {
  WeightedCurve curve(scenario, tally);
  for (std::size_t i = 0; scenario.measure.t_visibility && i < scenario.targets.size(); ++i)
    result.t_visibility.push_back(curve.visibility_for(scenario.targets[i]));
  const std::optional<double> failed = result.fraction("failed_reads").value;
  if (failed > 0.0) result.worst_failed_reads = {*failed, std::nullopt};
  for (std::size_t i = 0; scenario.measure.staleness && i < scenario.times.size(); ++i) {
    Staleness& at = result.staleness.emplace_back(curve.staleness_at(scenario.times[i]));
    at.unavailable = failed;
  }

  if (std::ranges::any_of(result.staleness, [](const Staleness& at) { return !at.note.empty(); })) {
    result.notes.push_back(fmt::format(
        "a staleness that was not reached is 0, below {:g}, or of a kind that no trial came upon", min_reported));
  }
  note_unseen_failures(scenario, tally, result);
  if (const std::uint64_t populations = tally.weighted.begin()->second.ratio.runs; populations < min_populations) {
    result.warn(fmt::format("the intervals need at least {} populations of 1024 trials, and this run has {}",
                            min_populations, populations));
  }
  if (curve.lopsided_times().empty()) return;
  result.warn(fmt::format(
      "at t = {:.6g} {}, a few populations carry most of the weight, so the estimate may be too low and its interval "
      "too narrow",
      *curve.lopsided_times().begin(), scenario.time_unit.name));
}

}  // namespace quorumsim::stats
