#include "sim/protocol/replica.hpp"

#include <algorithm>

namespace quorumsim::protocol {

void Replica::on_message(const Message& message, Outbox& outbox) {
  if (is_update(message.kind)) version_ = std::max(version_, message.version);
  switch (message.kind) {
    case Kind::write:
      return outbox.send(message.reply(Kind::ack, message.version));
    case Kind::repair:
      return outbox.send(message.reply(Kind::repair_ack, message.version));
    case Kind::hint:
      return outbox.send(message.reply(Kind::hint_ack, message.version));
    case Kind::read:
      return outbox.send(message.reply(Kind::response, version_));
    case Kind::pull:
    case Kind::push_pull:
      // The request says what its sender has, and a reply with nothing newer would change nothing.
      if (version_ > message.version) outbox.send(message.reply(Kind::pull_reply, version_));
      return;
    default:
      return;
  }
}

Message Replica::gossip(Node self, const AntiEntropy& anti_entropy, Random& random) const {
  const PeerGraph& peers = anti_entropy.peers;
  const auto peer = static_cast<Node>(peers.peer(self, random.below(peers.degree(self))));
  const Kind kind = anti_entropy.mode == AntiEntropy::Mode::push   ? Kind::push
                    : anti_entropy.mode == AntiEntropy::Mode::pull ? Kind::pull
                                                                   : Kind::push_pull;
  return {.kind = kind, .from = self, .to = peer, .replica = peer, .version = version_};
}

}  // namespace quorumsim::protocol
