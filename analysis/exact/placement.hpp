#pragma once

#include <compare>
#include <cstddef>
#include <span>
#include <vector>

#include "analysis/exact/counting.hpp"
#include "sim/model/scenario.hpp"

namespace quorumsim::exact {

/// The route latency that each of a replica's four messages takes beside its drawn delay.
struct Routes {
  double write = 0;
  double ack = 0;
  double read = 0;
  double response = 0;

  auto operator<=>(const Routes&) const = default;
};

/// Replicas that one writer and one reader cannot tell apart.
struct Group {
  /// Points into the scenario. Groups with equal delays have the same pointer.
  const MessageDelays* delays = nullptr;
  Routes routes;
  std::size_t count = 0;
  /// Whether the write is sent to them.
  bool is_written = true;
};

/// The cluster as one writer and one reader see it.
struct Placement {
  /// The share of the pairs of clients that see it so.
  double weight = 0;
  std::vector<Group> groups;

  Counts counts() const {
    Counts each;
    for (const Group& group : groups) each.push_back(group.count);
    return each;
  }
};

/// The distinct placements among all pairs of these clients. Throws Unsupported if there are too many to list.
std::vector<Placement> placements(const Scenario& scenario, std::span<const Location> writers,
                                  std::span<const Location> readers);

/// Splits each placement into one for each way to choose the replicas that a write goes to, if it does not go to all.
/// Throws Unsupported if those are too many.
std::vector<Placement> split_by_write_fanout(const Scenario& scenario, std::vector<Placement> whole);

inline std::vector<Placement> placements(const Scenario& scenario) {
  return placements(scenario, scenario.clients.write, scenario.clients.read);
}

}  // namespace quorumsim::exact
