// The metrics that are means over runs: the residue, the traffic, and those of policies. Convergence goes with them.
#include <algorithm>
#include <cmath>

#include "analysis/stats/binomial.hpp"
#include "analysis/stats/estimate.hpp"

namespace quorumsim::stats {
namespace {

Estimate with_student_interval(double mean, double standard_error, std::uint64_t runs, double floor) {
  if (runs < 2) return {mean};
  const double half_width = student_multiplier(runs) * standard_error;
  return {mean, std::max(floor, mean - half_width), mean + half_width};
}

Estimate mean_of(const Ratio& ratio, double floor) {
  if (!ratio.has_mean()) return {};
  return with_student_interval(ratio.mean(), ratio.runs < 2 ? 0 : std::sqrt(ratio.variance()), ratio.runs, floor);
}

/// This is Korn and Graubard's interval, which holds even if the share was 0 in every trial.
Estimate share_of(const Ratio& ratio, std::size_t replicas) {
  const double p = ratio.mean();
  if (ratio.runs < 2) return {p};
  const auto runs = static_cast<double>(ratio.runs);
  const double worth = ratio.variance() > 0 ? p * (1 - p) / ratio.variance() : runs;
  const Interval interval = effective_interval(p, worth, ratio.runs, runs * static_cast<double>(replicas));
  return {p, interval.low, interval.high};
}

/// Keeps about a hundred points, which lie closest together where the curve begins and where it ends.
std::vector<Reached> reached_curve(const Histogram& times, double replicas) {
  std::vector<Reached> curve;
  std::uint64_t count = 0;
  std::uint64_t shown = 0;
  times.for_each([&](Histogram::Bucket /*bucket*/, std::uint64_t in_bucket) {
    const std::uint64_t step =
        std::max<std::uint64_t>(std::min({times.count() / 50, shown / 2, (times.count() - shown) / 3}),
                                std::max<std::uint64_t>(times.count() >> 16, 1));
    count += in_bucket;
    if (count - shown < step && count < times.count()) return;
    const double t = times.at_rank(count).value;
    // Many replicas at one instant, as in a synchronous round, make a jump.
    if (in_bucket > step) curve.push_back({t, static_cast<double>(count - in_bucket) / replicas});
    curve.push_back({t, static_cast<double>(count) / replicas});
    shown = count;
  });
  return curve;
}

}  // namespace

void estimate_means(const Scenario& scenario, const Tally& tally, PointResult& result) {
  for (const metrics::Metric& metric : metrics::means) {
    const Ratio& ratio = tally.means[metric];
    if (ratio.runs > 0)
      result.means[metric] = metric.of == "replicas" ? share_of(ratio, scenario.quorum.n) : mean_of(ratio, 0);
  }
  for (std::size_t i = 0; i < std::min(tally.policy_metrics.size(), scenario.policies.metrics.size()); ++i)
    result.policy_metrics.push_back({scenario.policies.metrics[i].name, mean_of(tally.policy_metrics[i], -never)});
  if (!scenario.measure.spreading() || scenario.production.workload) return;

  result.reached = reached_curve(tally.reached, static_cast<double>(tally.means["residue"].runs * scenario.quorum.n));
  if (auto& time = result.durations["convergence_time"]; time && time->mean.value) {
    // The mean is that of the histogram's buckets, so it may be out by half of one.
    const Histogram& times = tally.durations["convergence_time"];
    const double rounding = time->mean_error > 0 ? std::ldexp(*time->mean.value, -Histogram::mantissa_bits - 3) : 0;
    time->mean = with_student_interval(*time->mean.value, std::hypot(time->mean_error, rounding), times.count(), 0);
  }
  const bool rests_on_time = scenario.measure.convergence || (scenario.anti_entropy && !scenario.anti_entropy->rumor);
  if (rests_on_time && tail_index(scenario, "convergence_time") <= 2) {
    result.warn(
        "the time that spreading takes may have so heavy a tail that its mean, and the mean traffic of anti-entropy, "
        "are higher than their intervals show");
  }
  if (tally.fractions["failed_writes"].hits > 0)
    result.notes.emplace_back("convergence and traffic are those of all writes, including the ones that failed");
}

}  // namespace quorumsim::stats
