#pragma once

#include "sim/model/scenario.hpp"
#include "sim/protocol/message.hpp"

namespace quorumsim::protocol {

/// One copy of the key. Of the versions that it has heard of, it keeps the one with the highest stamp.
class Replica {
 public:
  Version version() const { return version_; }

  void keep(Version version) { version_ = winner(version_, version); }

  /// The request says what its sender has. A reply with nothing better can be left out, unless `always`.
  void on_pull(const Message& request, bool always, Outbox& outbox) const {
    if (always || version_.beats(request.version)) outbox.send(request.reply(Kind::pull_reply, version_));
  }

  /// What replica `self` sends in one round of anti-entropy. It must have a peer.
  Message gossip(Node self, const AntiEntropy& anti_entropy, Random& random) const {
    const PeerGraph& peers = anti_entropy.peers;
    const auto peer = static_cast<Node>(peers.peer(self, random.below(peers.degree(self))));
    const Kind kind = anti_entropy.mode == AntiEntropy::Mode::push   ? Kind::push
                      : anti_entropy.mode == AntiEntropy::Mode::pull ? Kind::pull
                                                                     : Kind::push_pull;
    return {.kind = kind, .from = self, .to = peer, .replica = peer, .version = version_};
  }

 private:
  Version version_;
};

}  // namespace quorumsim::protocol
