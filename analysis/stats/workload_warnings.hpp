#pragma once

#include "analysis/stats/point_result.hpp"
#include "sim/model/tally.hpp"

namespace quorumsim::stats {

/// Says why a workload's intervals may not hold the truth: it has not settled, or it met too few faults.
void add_workload_warnings(const Scenario& scenario, const Tally& tally, PointResult& result);

}  // namespace quorumsim::stats
