#pragma once

#include "analysis/exact/solution.hpp"
#include "analysis/stats/point_result.hpp"
#include "sim/model/tally.hpp"

namespace quorumsim::stats {

/// A correct run disagrees with at most this probability, however many comparisons it makes.
inline constexpr double false_alarm_rate = 1e-4;

/// Tests every count that the scenario measures against its exact value, giving that value the benefit of its
/// numerical error. The verdict waits for judge(), which knows how many tests the whole run made.
Check compare(const Scenario& scenario, const Tally& tally, const exact::Solution& solution);

}  // namespace quorumsim::stats
