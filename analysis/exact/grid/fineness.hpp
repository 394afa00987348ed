#pragma once

#include <span>

#include "analysis/exact/placement.hpp"

namespace quorumsim::exact {

/// The price of each step of a grid, in units of a Budget.
namespace prices {
/// One quantile of a delay's component, or its CDF on both sides of a value.
inline constexpr double rounded_value = 200;
/// Drawing one replica's four delays for GridNodes.
inline constexpr double drawn_replica = 200;
/// One value of a request in a Trip.
inline constexpr double trip_step = 5;
/// For a read's start: one band's chance of being stale, one product in a BandTable, one factor of a pick at a node.
inline constexpr double band = 30, product = 0.12, factor = 0.3;
/// One commit in a staleness, and each pick there.
inline constexpr double commit = 30, pick = 2;
/// Far above the time that it takes, so that the budget also bounds the memory.
inline constexpr double kept_weight = 100;
}  // namespace prices

/// How many of each thing a grid has. Its bounds close in proportion to `factor`, and at 1 are about 1% apart.
struct Fineness {
  Fineness(const Scenario& scenario, double factor);

  /// About what the scenario's staleness and t-visibility will cost.
  double price(const Scenario& scenario, std::span<const Placement> placements) const;

  /// The values of a write or an ack, and of a read or a response.
  std::size_t write_steps;
  std::size_t read_steps;
  /// See GridNodes.
  std::size_t commits;
  std::size_t responses;
  std::size_t requests;
  std::size_t operations_drawn;
  /// The share of the staleness by which gaps between the tabulated reads may part its bounds.
  double table_tolerance;
};

/// Whether which responses a read takes depends on how fast they are.
inline bool responses_race(const Scenario& scenario) {
  return scenario.read_fanout == ReadFanout::all && scenario.quorum.r < scenario.quorum.n;
}

}  // namespace quorumsim::exact
