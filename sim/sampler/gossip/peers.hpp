#pragma once

#include <cstdint>
#include <vector>

#include "sim/model/scenario.hpp"

namespace quorumsim::sampler {

/// A scenario's peer graph and the latency of its routes, laid out for picking peers.
class Peers {
 public:
  struct Peer {
    std::uint32_t replica = 0;
    /// This is the latency of the route to it, and of the route back.
    double there = 0;
    double back = 0;
  };

  explicit Peers(const Scenario& scenario);

  /// Returns the peer that a uniform variate picks. The replica must have a peer.
  Peer pick(std::uint32_t replica, double uniform) const {
    if (!first_edge_.empty()) {
      const std::uint32_t first = first_edge_[replica];
      return edges_[first + static_cast<std::uint32_t>(uniform * (first_edge_[replica + 1] - first))];
    }
    auto other = static_cast<std::uint32_t>(uniform * others_);
    other += static_cast<std::uint32_t>(other >= replica);
    if (host_of_.empty()) return {other};
    return {other, between_hosts_[host_of_[replica]][host_of_[other]],
            between_hosts_[host_of_[other]][host_of_[replica]]};
  }

 private:
  /// These list each replica's peers, end to end. The complete graph has too many to list, and goes by its hosts.
  std::vector<std::uint32_t> first_edge_;
  std::vector<Peer> edges_;
  double others_;
  std::vector<std::size_t> host_of_;
  std::vector<std::vector<double>> between_hosts_;
};

/// Returns the longest latency between two replicas that may gossip, or a bound on it.
double longest_gossip_route(const Scenario& scenario);

}  // namespace quorumsim::sampler
