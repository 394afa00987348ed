#pragma once

#include <span>

#include "analysis/stats/point_result.hpp"
#include "sim/model/scenario.hpp"

namespace quorumsim::stats {

/// Adds what follows from a recording having only so many rows: `data_low` and `data_high`, and notes on targets that
/// lie beyond the rows and on halves that disagree.
void add_data_error(const Scenario& scenario, std::span<const Stretch> stretches, PointResult& result);

}  // namespace quorumsim::stats
