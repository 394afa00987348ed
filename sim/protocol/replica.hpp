#pragma once

#include "sim/model/scenario.hpp"
#include "sim/protocol/message.hpp"

namespace quorumsim::protocol {

/// One copy of the key. It keeps the newest version that it has heard of.
class Replica {
 public:
  Version version() const { return version_; }

  void on_message(const Message& message, Outbox& outbox);

  /// What replica `self` sends in one round of anti-entropy. It must have a peer.
  Message gossip(Node self, const AntiEntropy& anti_entropy, Random& random) const;

 private:
  Version version_ = 0;
};

}  // namespace quorumsim::protocol
