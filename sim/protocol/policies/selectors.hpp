#pragma once

#include <algorithm>
#include <map>

#include "sim/protocol/policy.hpp"
#include "sim/protocol/roster.hpp"

namespace quorumsim::protocol {

class UniformSelector final : public policy::ReplicaSelector {
 public:
  void rank(std::span<Node> replicas, Node /*coordinator*/, policy::Context& context) override {
    context.shuffle(replicas);
  }
};

/// The typical round trip from a coordinator to each replica, worked out once for each host.
class Distances {
 public:
  explicit Distances(const Scenario& scenario) : scenario_(scenario), roster_(scenario) {}

  /// Distances that differ only by rounding are made equal.
  const std::vector<double>& from(Node coordinator) {
    const Location place = roster_.location(scenario_, coordinator);
    std::vector<double>& distances = by_host_[place.host];
    while (distances.size() < roster_.replicas()) {
      const double distance = scenario_.read_distance(place, distances.size());
      const auto same = std::ranges::find_if(distances, [&](double other) { return tied(other, distance); });
      distances.push_back(same == distances.end() ? distance : *same);
    }
    return distances;
  }

 private:
  const Scenario& scenario_;
  Roster roster_;
  std::map<std::size_t, std::vector<double>> by_host_;
};

/// Prefers the replicas with the shortest typical round trip, as Cassandra's snitch does. Those that are equally near
/// come in random order, except that a coordinator comes before its equals.
class NearestSelector final : public policy::ReplicaSelector {
 public:
  /// With `keeps_order`, the random order that a trial's first read drew serves all the others.
  NearestSelector(const std::shared_ptr<Distances>& distances, bool keeps_order)
      : distances_(*distances), keeps_order_(keeps_order) {}

  void rank(std::span<Node> replicas, Node coordinator, policy::Context& context) override {
    context.shuffle(replicas);
    if (keeps_order_) {
      if (first_order_.empty()) first_order_.assign(replicas.begin(), replicas.end());
      std::ranges::copy(first_order_, replicas.begin());
    }
    if (const auto own = std::ranges::find(replicas, coordinator); own != replicas.end())
      std::rotate(replicas.begin(), own, own + 1);
    const std::vector<double>& distances = distances_.from(coordinator);
    std::stable_sort(replicas.begin(), replicas.end(), [&](Node a, Node b) { return distances[a] < distances[b]; });
  }

 private:
  Distances& distances_;
  bool keeps_order_;
  std::vector<Node> first_order_;
};

}  // namespace quorumsim::protocol
