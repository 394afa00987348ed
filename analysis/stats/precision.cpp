#include <algorithm>
#include <cmath>

#include "analysis/stats/assess.hpp"
#include "analysis/stats/estimate.hpp"
#include "analysis/stats/weighted.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::stats {
namespace {

/// Returns, for each listed time, whether a stale read is impossible, or so rare that no run could see one.
std::vector<bool> never_stale(const Scenario& scenario) {
  std::vector<bool> impossible(scenario.times.size());
  try {
    Scenario staleness_only = scenario;
    staleness_only.measure = {true, false, false, false};
    const exact::Solution solution = exact::Solver().solve(staleness_only);
    for (std::size_t i = 0; i < impossible.size(); ++i) {
      impossible[i] = (solution.staleness[i].value + solution.staleness[i].error) * limits::trials < 1;
    }
  } catch (const Unsupported&) {
    impossible.assign(impossible.size(), exact::static_bound(scenario) == 0.0);
  }
  return impossible;
}

double relative_half_width(const Estimate& estimate) {
  if (!estimate.value || !estimate.low || !estimate.high) return never;
  return *estimate.high == *estimate.low ? 0 : (*estimate.high - *estimate.low) / 2 / *estimate.value;
}

/// More trials cannot narrow a quantile below its histogram's buckets.
double quantile_error(const Estimate& estimate) {
  const double error = relative_half_width(estimate);
  return error <= std::ldexp(1, -Histogram::mantissa_bits) ? 0 : error;
}

/// The rare-event engine knows its curve only at its stops, whose spacing no number of trials narrows. So it is also
/// enough that the staleness at the next stop is four times as precise as was asked.
double visibility_error(const Estimate& t, const Tally& tally) {
  const auto next = t.value ? tally.weighted.lower_bound(*t.value) : tally.weighted.end();
  if (next == tally.weighted.end()) return quantile_error(t);
  return std::min(quantile_error(t), 4 * relative_half_width(weighted_estimate(next->second)));
}

}  // namespace

double relative_error(const Scenario& scenario, const Tally& tally) {
  const PointResult result = estimate(scenario, tally);
  if (result.workload) return relative_half_width(result.fraction("stale_fraction"));
  double error = 0;
  const bool has_zeros = std::ranges::any_of(result.staleness, [](const Staleness& at) { return at.count == 0U; });
  const std::vector<bool> impossible = has_zeros ? never_stale(scenario) : std::vector<bool>(scenario.times.size());
  for (std::size_t i = 0; i < result.staleness.size(); ++i) {
    // More populations of the rare-event engine would not reach what these have not.
    if (!impossible[i] && result.staleness[i].note.empty())
      error = std::max(error, relative_half_width(result.staleness[i].p));
  }
  for (const Visibility& visibility : result.t_visibility) {
    if (!visibility.is_final) error = std::max(error, visibility_error(visibility.t, tally));
  }
  if (scenario.measure.staleness || scenario.measure.t_visibility || !scenario.measure.latency) return error;
  for (const Side& side : sides) {
    for (const Statistic& percentile : latency_percentiles) {
      error = std::max(error, quantile_error(result.duration(side.latency).*percentile.metric));
    }
  }
  return error;
}

}  // namespace quorumsim::stats
