#pragma once

#include <compare>
#include <cstddef>
#include <optional>
#include <vector>

#include "analysis/exact/counting.hpp"
#include "sim/model/scenario.hpp"

namespace quorumsim::exact {

enum class Operation { write, read };

/// The route latency that each of a replica's four messages takes beside its drawn delay.
struct Routes {
  double write = 0;
  double ack = 0;
  double read = 0;
  double response = 0;

  double round_trip(Operation operation) const { return operation == Operation::write ? write + ack : read + response; }
  auto operator<=>(const Routes&) const = default;
};

/// Replicas that one writer and one reader cannot tell apart.
struct Group {
  /// Points into the scenario. Groups with equal delays have the same pointer.
  const MessageDelays* delays = nullptr;
  Routes routes;
  std::size_t count = 0;
  /// This is false for the replicas that `write_fanout` leaves out.
  bool is_written = true;

  const Delay& request(Operation operation) const {
    return operation == Operation::write ? delays->write : delays->read;
  }
  const Delay& reply(Operation operation) const {
    return operation == Operation::write ? delays->ack : delays->response;
  }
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

/// Lists the distinct placements among all pairs of clients. Given an operation, it tells apart only the clients of
/// that one. Throws Unsupported if there are too many to list.
std::vector<Placement> placements(const Scenario& scenario, std::optional<Operation> only = std::nullopt);

/// Splits each placement into one for each way to choose the replicas that a write goes to, if it does not go to all.
/// Throws Unsupported if those are too many.
std::vector<Placement> split_by_write_fanout(const Scenario& scenario, std::vector<Placement> whole);

}  // namespace quorumsim::exact
