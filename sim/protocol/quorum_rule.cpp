#include "sim/protocol/quorum_rule.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace quorumsim::protocol {

QuorumRule::QuorumRule(const Scenario& scenario, bool writes, const Location& location) : replicas_(scenario.quorum.n) {
  const Level level = writes ? scenario.quorum.write_level : scenario.quorum.read_level;

  if (level == Level::count) {
    needed_.by_group = {writes ? scenario.quorum.w : scenario.quorum.r};
  } else {
    const std::size_t nowhere = scenario.datacenters.size();
    std::vector<std::size_t> sizes(nowhere + 1);
    for (Node replica = 0; replica < replicas_; ++replica) {
      groups_.push_back(scenario.location(replica).datacenter.value_or(nowhere));
      ++sizes[groups_.back()];
    }
    needed_.by_group.resize(sizes.size());
    for (std::size_t datacenter = 0; datacenter < nowhere; ++datacenter) {
      if (level == Level::each_quorum ? sizes[datacenter] > 0 : location.datacenter == datacenter) {
        needed_.by_group[datacenter] = needed_among(sizes[datacenter], level);
      }
    }
  }
  needed_.total = std::accumulate(needed_.by_group.begin(), needed_.by_group.end(), std::size_t{0});

  if (writes || scenario.production.replica_selection != ReplicaSelection::nearest) return;
  for (Node replica = 0; replica < replicas_; ++replica) {
    const double distance = scenario.read_distance(location, replica);
    const auto same = std::find_if(distances_.begin(), distances_.end(), [&](double d) { return tied(d, distance); });
    distances_.push_back(same == distances_.end() ? distance : *same);
  }
}

void QuorumRule::rank(std::vector<Node>& order, Random& random) const {
  order.resize(replicas_);
  std::iota(order.begin(), order.end(), Node{0});
  for (std::size_t left = replicas_; left > 1; --left) std::swap(order[left - 1], order[random.below(left)]);
  if (distances_.empty()) return;
  std::stable_sort(order.begin(), order.end(), [&](Node a, Node b) { return distances_[a] < distances_[b]; });
}

}  // namespace quorumsim::protocol
