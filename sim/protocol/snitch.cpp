#include "sim/protocol/snitch.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace quorumsim::protocol {

void Snitch::rank(std::vector<Node>& order, Node coordinator, Random& random) {
  order.resize(roster_.replicas());
  std::iota(order.begin(), order.end(), Node{0});
  for (std::size_t left = order.size(); left > 1; --left) std::swap(order[left - 1], order[random.below(left)]);
  if (scenario_.production.replica_selection != ReplicaSelection::nearest) return;

  if (scenario_.production.habits.fixed_replica_order) {
    if (key_order_.empty()) key_order_ = order;
    order = key_order_;
  }
  if (const auto own = std::ranges::find(order, coordinator); own != order.end())
    std::rotate(order.begin(), own, own + 1);
  const std::vector<double>& distances = distances_from(roster_.location(scenario_, coordinator));
  std::stable_sort(order.begin(), order.end(), [&](Node a, Node b) { return distances[a] < distances[b]; });
}

const std::vector<double>& Snitch::distances_from(const Location& place) {
  std::vector<double>& distances = distances_[place.host];
  while (distances.size() < roster_.replicas()) {
    const double distance = scenario_.read_distance(place, distances.size());
    const auto same = std::ranges::find_if(distances, [&](double other) { return tied(other, distance); });
    distances.push_back(same == distances.end() ? distance : *same);
  }
  return distances;
}

}  // namespace quorumsim::protocol
