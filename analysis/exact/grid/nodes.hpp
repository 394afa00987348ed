#pragma once

#include <span>
#include <vector>

#include "analysis/exact/grid/rounding.hpp"
#include "analysis/exact/wait.hpp"

namespace quorumsim::exact {

/// How many steps and nodes a grid has. Its bounds close in proportion to `factor`, and at 1 are about 1% apart.
struct Fineness {
  Fineness(const Scenario& scenario, double factor);

  /// Estimates what the scenario's staleness and t-visibility will cost.
  double price(const Scenario& scenario, std::span<const Placement> placements) const;

  /// The number of values to which a write or an ack is rounded, and a read or a response.
  std::size_t write_steps;
  std::size_t read_steps;
  /// The number of cuts on each axis of GridNodes, and of the operations that are drawn to place them.
  std::size_t commits;
  std::size_t responses;
  std::size_t requests;
  std::size_t operations_drawn;
  /// Gaps between the tabulated reads may widen the bounds by this share of the staleness.
  double table_tolerance;
};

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
