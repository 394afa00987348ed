#pragma once

#include <vector>

#include "sim/protocol/component.hpp"
#include "sim/protocol/policy_host.hpp"
#include "sim/protocol/replica.hpp"

namespace quorumsim::protocol {

/// Anti-entropy: in rounds, replicas push their version to their peers, pull the peers' versions, or both. The
/// GossipRule decides whom they contact, and the caller decides when the rounds are.
class Gossiper final : Component, policy::GossipRule::Round {
 public:
  /// The scenario must have anti-entropy.
  explicit Gossiper(const Component& store);

  void reset() { rule_.reset(); }
  Promise promise() const { return rule_.promise(); }
  /// Returns the instant that a time belongs to. With synchronous rounds that is the latest round, so that a version
  /// moves one hop a round whatever the delays. Otherwise it is the time itself.
  double instant_of(double at) const;
  /// Returns whether `test` is true of any of the replica's peers.
  bool any_peer(Node self, auto test) const {
    for (std::size_t index = 0; index < gossip_.peers.degree(self); ++index) {
      if (test(static_cast<Node>(gossip_.peers.peer(self, index)))) return true;
    }
    return false;
  }
  /// Under Promise::rumor, returns whether the replica may make a contact in its next round.
  bool is_spreading(Node self, const Replica& copy) const {
    return copy.is_news(copy.version()) || rule_.ask(&policy::GossipRule::is_spreading, self);
  }

  /// Returns the messages of the round that a replica takes at time `at`, which are valid until the next call. The
  /// replica must have a peer that has joined.
  const std::vector<Message>& round(Node self, Replica& copy, double at);
  /// Gives one of those messages, or the reply to one, to its receiver. Returns the reply to send, if there is one.
  std::optional<Message> deliver(const Message& message, Replica& receiver, double at);

 private:
  std::size_t peer_count() const override { return gossip_.peers.degree(replica); }
  Node peer(std::size_t index) const override;
  std::span<const Node> pick_peers(std::size_t count) override;
  void contact(Node peer, const policy::Payload& payload, std::optional<policy::GossipRule::Mode> mode) override;

  Version offered(const Replica& copy, double at) const {
    return gossip_.synchronous ? copy.version_before(instant_of(at)) : copy.version();
  }

  const AntiEntropy& gossip_ = *scenario_.anti_entropy;
  /// It is 0 unless the rounds are synchronous.
  double round_length_ = gossip_.synchronous ? gossip_.interval.mean() : 0;
  /// If this is false, a reply that has nothing newer than its request is left out.
  bool answers_every_pull_ = scenario_.may(Effect::idle_replies_matter);
  PolicyHost<policy::GossipRule> rule_;

  /// All the contacts of the round under way are made from this message.
  Message draft_;
  std::vector<Message> messages_;
  std::vector<Node> picked_;
  /// This says for each replica whether it is in `picked_`.
  std::vector<bool> is_picked_;
};

}  // namespace quorumsim::protocol
