#pragma once

#include "sim/protocol/policy.hpp"

namespace quorumsim::protocol {

/// In each round, a replica contacts one peer, chosen uniformly.
class RandomPeer final : public GossipRule {
 public:
  explicit RandomPeer(Mode mode) : mode_(mode) {}

  void on_round(Node /*self*/, Version /*held*/, const Peers& peers, std::vector<Contact>& contacts,
                PolicyContext context) override {
    contacts.push_back({peers.pick(context.random), mode_});
  }
  std::optional<Mode> stateless_mode() const override { return mode_; }

 private:
  Mode mode_;
};

}  // namespace quorumsim::protocol
