#include "sim/sampler/gossip/peers.hpp"

#include <algorithm>

namespace quorumsim::sampler {

Peers::Peers(const Scenario& scenario) : others_(static_cast<double>(scenario.quorum.n - 1)) {
  const PeerGraph& graph = scenario.anti_entropy->peers;
  if (!graph.is_complete()) {
    first_edge_.push_back(0);
    for (std::size_t replica = 0; replica < graph.size(); ++replica) {
      for (std::size_t i = 0; i < graph.degree(replica); ++i) {
        const std::size_t peer = graph.peer(replica, i);
        const Location here = scenario.location(replica);
        const Location there = scenario.location(peer);
        edges_.push_back(
            {static_cast<std::uint32_t>(peer), scenario.latency(here, there), scenario.latency(there, here)});
      }
      first_edge_.push_back(static_cast<std::uint32_t>(edges_.size()));
    }
  } else if (scenario.network) {
    between_hosts_.resize(scenario.network->hosts.size());
    for (std::size_t replica = 0; replica < graph.size(); ++replica)
      between_hosts_[host_of_.emplace_back(scenario.location(replica).host)].resize(between_hosts_.size());
    for (const auto& [ends, route] : scenario.network->routes) {
      if (!between_hosts_[ends.first].empty()) between_hosts_[ends.first][ends.second] = route.latency;
    }
  }
}

double longest_gossip_route(const Scenario& scenario) {
  if (!scenario.network) return 0;
  std::vector<bool> has_replica(scenario.network->hosts.size());
  for (std::size_t replica = 0; replica < scenario.quorum.n; ++replica)
    has_replica[scenario.location(replica).host] = true;
  double longest = 0;
  for (const auto& [ends, route] : scenario.network->routes) {
    if (has_replica[ends.first] && has_replica[ends.second]) longest = std::max(longest, route.latency);
  }
  return longest;
}

}  // namespace quorumsim::sampler
