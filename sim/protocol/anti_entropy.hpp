#pragma once

#include <memory>
#include <vector>

#include "sim/protocol/policy.hpp"
#include "sim/protocol/replica.hpp"

namespace quorumsim::protocol {

/// Anti-entropy: in rounds, replicas push their version to their peers, pull the peers' versions, or both. The
/// GossipRule decides whom they contact, and the caller decides when the rounds are.
class Gossiper {
 public:
  /// The scenario must have anti-entropy.
  Gossiper(const Scenario& scenario, Outbox& outbox, Random& random);

  void reset() { rule_->reset(); }
  const GossipRule& rule() const { return *rule_; }
  Peers peers_of(Node replica) const { return {graph_, replica, outbox_}; }

  /// Returns the messages of the round that a replica takes at time `at`, which are valid until the next call. The
  /// replica must have a peer.
  const std::vector<Message>& round(Node self, Version held, double at);
  /// Gives one of those messages, or the reply to one, to its receiver.
  void deliver(const Message& message, Replica& receiver);

 private:
  const PeerGraph& graph_;
  Outbox& outbox_;
  Random& random_;
  /// If this is false, a reply that has nothing newer than its request is left out.
  bool answers_every_pull_;
  std::unique_ptr<GossipRule> rule_;
  std::vector<GossipRule::Contact> contacts_;
  std::vector<Message> messages_;
};

}  // namespace quorumsim::protocol
