#pragma once

#include <vector>

#include "analysis/exact/grid/rounding.hpp"

namespace quorumsim::exact {

/// Where a grid cuts each of its three axes, in ascending order. Any cuts give true bounds, but the bounds are close
/// only if little probability lies between two. So these are quantiles, taken from a fixed sample of operations.
struct GridNodes {
  GridNodes(const Scenario& scenario, const Placement& placement, const Fineness& fineness, Budget& budget);

  /// When the write commits, from before the first possible ack to end_of_time.
  std::vector<Instant> commits;
  /// When a read has its last response, up to end_of_time.
  std::vector<Instant> responses;
  /// When a read's request reaches a replica whose response it takes.
  std::vector<Instant> requests;
};

}  // namespace quorumsim::exact
