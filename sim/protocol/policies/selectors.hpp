#pragma once

#include <algorithm>
#include <map>

#include "sim/protocol/policy.hpp"

namespace quorumsim::protocol {

class UniformSelector final : public ReplicaSelector {
 public:
  void rank(std::vector<Node>& replicas, Node /*coordinator*/, PolicyContext context) override {
    context.random.shuffle(replicas);
  }
};

/// Prefers the replicas with the shortest typical round trip, as Cassandra's snitch does. Those that are equally near
/// come in random order, except that a coordinator comes before its equals.
class NearestSelector final : public ReplicaSelector {
 public:
  explicit NearestSelector(const Scenario& scenario) : scenario_(scenario), roster_(scenario) {}

  void reset() override { first_order_.clear(); }

  void rank(std::vector<Node>& replicas, Node coordinator, PolicyContext context) override {
    context.random.shuffle(replicas);
    if (scenario_.production.habits.fixed_replica_order) {
      if (first_order_.empty()) first_order_ = replicas;
      replicas = first_order_;
    }
    if (const auto own = std::ranges::find(replicas, coordinator); own != replicas.end())
      std::rotate(replicas.begin(), own, own + 1);
    const std::vector<double>& distances = distances_from(roster_.location(scenario_, coordinator));
    std::stable_sort(replicas.begin(), replicas.end(), [&](Node a, Node b) { return distances[a] < distances[b]; });
  }

 private:
  /// Distances that differ only by rounding are made equal.
  const std::vector<double>& distances_from(const Location& place) {
    std::vector<double>& distances = distances_[place.host];
    while (distances.size() < roster_.replicas()) {
      const double distance = scenario_.read_distance(place, distances.size());
      const auto same = std::ranges::find_if(distances, [&](double other) { return tied(other, distance); });
      distances.push_back(same == distances.end() ? distance : *same);
    }
    return distances;
  }

  const Scenario& scenario_;
  Roster roster_;
  /// With `fixed_replica_order`, the order that a trial's first read drew serves all the others.
  std::vector<Node> first_order_;
  /// For each host, the distance to each replica.
  std::map<std::size_t, std::vector<double>> distances_;
};

}  // namespace quorumsim::protocol
