#pragma once

#include <span>

#include "sim/model/scenario.hpp"

namespace quorumsim::study {

struct CostEstimate {
  /// To simulate every trial on one core like this one.
  double core_seconds = 0;
  std::size_t points_timed = 0;
};

/// Times a few trials of a few points, for a second or two.
CostEstimate estimate_cost(std::span<const Point> points, Engine engine);

}  // namespace quorumsim::study
