#pragma once

#include <vector>

#include "analysis/exact/grid/rounding.hpp"
#include "analysis/exact/placement.hpp"

namespace quorumsim::exact {

/// How many of each thing a grid has. Its bounds close in proportion.
struct Fineness {
  explicit Fineness(double factor);

  /// The values of a delay.
  std::size_t steps;
  /// See GridNodes.
  std::size_t commits;
  std::size_t responses;
  std::size_t requests;
};

/// Where a grid cuts each of its three axes, in ascending order. Any cuts give true bounds, but the bounds are close
/// only if little probability lies between two. So these are quantiles, taken from a fixed sample of operations.
struct GridNodes {
  GridNodes(const Scenario& scenario, const Placement& placement, Fineness fineness, Work& work);

  /// When the write commits, from before the first possible ack to end_of_time.
  std::vector<Instant> commits;
  /// When a read has its last response, up to end_of_time.
  std::vector<Instant> responses;
  /// When a read's request reaches a replica whose response it takes.
  std::vector<Instant> requests;
};

/// Whether which responses a read takes depends on how fast they are.
inline bool responses_race(const Scenario& scenario) {
  return scenario.read_fanout == ReadFanout::all && scenario.quorum.r < scenario.quorum.n;
}

}  // namespace quorumsim::exact
