#pragma once

#include "sim/protocol/policy.hpp"

namespace quorumsim::protocol {

/// In every round, a replica contacts `fanout` peers, chosen uniformly.
class RandomPeers final : public policy::GossipRule {
 public:
  explicit RandomPeers(std::size_t fanout) : fanout_(fanout) {}

  void on_round(Round& round, policy::Context& /*context*/) override {
    for (const policy::Node peer : round.pick_peers(fanout_)) round.contact(peer);
  }

 private:
  std::size_t fanout_;
};

}  // namespace quorumsim::protocol
