// Intervals for a workload. Its operations are correlated, so these come from the spread between its replications.
#include <algorithm>
#include <cmath>

#include "analysis/stats/binomial.hpp"
#include "analysis/stats/estimate.hpp"

namespace quorumsim::stats {
namespace {

/// Returns how many times more the share of values up to `top` varies between groups than it would if the values were
/// independent. It returns nothing if too few values lie on either side to tell.
std::optional<double> design_effect(const std::vector<std::map<double, std::uint64_t>>& groups, double top) {
  constexpr double min_on_each_side = 10;
  Ratio share;
  for (const auto& counts : groups) {
    double below = 0;
    double total = 0;
    for (const auto& [bucket_top, count] : counts) {
      total += real(count);
      below += bucket_top <= top ? real(count) : 0;
    }
    if (total > 0) share.add(below, total);
  }
  const double p = share.mean();
  const auto total = static_cast<double>(share.sums[1].value());
  if (share.runs < 2 || std::min(p, 1 - p) * total < min_on_each_side) return std::nullopt;
  return share.variance() / (p * (1 - p) / total);
}

}  // namespace

Estimate correlated_proportion(const Fraction& sums, std::uint64_t writes) {
  if (sums.total == 0) return {};
  const double p = real(sums.hits) / real(sums.total);
  if (sums.replications < 2) return {.value = p};
  const double residuals =
      real(sums.hits_squared) - 2 * p * real(sums.hits_times_total) + p * p * real(sums.total_squared);
  const double variance = residuals / real(sums.total) / real(sums.total) / (1 - 1 / real(sums.replications));
  const double worth =
      variance > 0 && sums.hits < sums.total ? p * (1 - p) / variance : real(std::max<std::uint64_t>(writes, 1));
  const Interval interval = effective_interval(p, worth, sums.replications, real(sums.total));
  return {p, interval.low, interval.high};
}

void add_intervals(const Tally& tally, metrics::Id<metrics::durations> metric, LatencySummary& summary) {
  const Histogram& values = tally.durations[metric];
  const Ratio& mean = tally.duration_means[metric];
  if (mean.runs < 2 || mean.sums[1].value() != values.count()) return;
  if (summary.mean.value) {
    // The value comes from the histogram's buckets, so the interval takes in the exact mean too.
    const double half_width = student_multiplier(mean.runs) * std::sqrt(mean.variance());
    const bool is_constant = values.at_rank(1).value == values.at_rank(values.count()).value;
    const double centre = is_constant ? *summary.mean.value : mean.mean();
    summary.mean.low = std::clamp(centre - half_width, 0.0, *summary.mean.value);
    summary.mean.high = std::max(centre + half_width, *summary.mean.value);
  }

  // This is Woodruff's method: an interval for the share of values below the percentile gives one for its rank.
  const double count = real(values.count());
  const double of_mean = summary.mean_error > 0 ? mean.variance() / (summary.mean_error * summary.mean_error) : 1;
  for (const Statistic& percentile : latency_percentiles) {
    Estimate& estimate = summary.*percentile.metric;
    if (!estimate.value) continue;
    const auto& groups = tally.coarse_durations[metric];
    const double effect = design_effect(groups, *estimate.value).value_or(of_mean);
    const Interval share = effective_interval(percentile.probability, count / std::max(effect, 1.0),
                                              std::min(mean.runs, Tally::coarse_groups), count);
    const auto high_rank = static_cast<std::uint64_t>(std::ceil(share.high * count));
    estimate.low = values.at_rank(std::max<std::uint64_t>(static_cast<std::uint64_t>(share.low * count), 1)).low;
    estimate.high = values.at_rank(std::min(high_rank, values.count())).high;
  }
}

void add_intervals(const Tally& tally, WorkloadSummary& summary) {
  Fraction sums = tally.fractions["stale_fraction"];
  const bool has_spread = std::ranges::equal(tally.versions_behind_spread, tally.versions_behind, {}, &Fraction::hits);
  if (!has_spread || sums.replications < 2 || summary.versions_behind.empty()) return;
  for (const Fraction& own : tally.versions_behind_spread) {
    std::tie(sums.hits, sums.hits_squared, sums.hits_times_total) =
        std::tie(own.hits, own.hits_squared, own.hits_times_total);
    const Estimate share = correlated_proportion(sums, tally.fractions["failed_writes"].total);
    summary.versions_behind_low.push_back(share.low.value_or(0));
    summary.versions_behind_high.push_back(share.high.value_or(1));
  }
}

}  // namespace quorumsim::stats
