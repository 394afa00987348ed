#pragma once

#include "analysis/stats/point_result.hpp"
#include "sim/model/tally.hpp"

/// Intervals for a workload. Its operations are correlated, so these come from the spread between its replications.
namespace quorumsim::stats {

/// This is Korn and Graubard's interval: Clopper and Pearson's, on as many independent reads as the spread is worth.
/// Where there is no spread to go by, reads count as independent only as far as they follow different writes.
Estimate correlated_proportion(const Fraction& sums, std::uint64_t writes);

/// Gives intervals to the values that the summary has.
void add_intervals(const Tally& tally, metrics::Id<metrics::durations> metric, LatencySummary& summary);
void add_intervals(const Tally& tally, WorkloadSummary& summary);

}  // namespace quorumsim::stats
