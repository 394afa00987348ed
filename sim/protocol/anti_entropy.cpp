#include "sim/protocol/anti_entropy.hpp"

#include "sim/support/invariant.hpp"

namespace quorumsim::protocol {
namespace {

Kind kind_of(AntiEntropy::Mode mode) {
  switch (mode) {
    case AntiEntropy::Mode::push:
      return Kind::push;
    case AntiEntropy::Mode::pull:
      return Kind::pull;
    case AntiEntropy::Mode::push_pull:
      break;
  }
  return Kind::push_pull;
}

}  // namespace

bool Peers::any_has_joined() const {
  for (std::size_t index = 0; index < size(); ++index) {
    if (outbox_.is_member((*this)[index])) return true;
  }
  return false;
}

Node Peers::pick(Random& random) const {
  for (;;) {
    const Node peer = (*this)[random.below(size())];
    if (outbox_.is_member(peer) || !any_has_joined()) return peer;
  }
}

Gossiper::Gossiper(const Scenario& scenario, Outbox& outbox, Random& random)
    : graph_(scenario.anti_entropy->peers),
      outbox_(outbox),
      random_(random),
      answers_every_pull_(scenario.may(Effect::idle_replies_matter)),
      rule_(make_gossip_rule(scenario)) {}

const std::vector<Message>& Gossiper::round(Node self, Version held, double at) {
  contacts_.clear();
  messages_.clear();
  rule_->on_round(self, held, peers_of(self), contacts_, {at, random_});
  for (const auto [peer, mode, payload] : contacts_) {
    QUORUMSIM_INVARIANT(peer < graph_.size() && peer != self, "a replica gossips with another replica");
    messages_.push_back(
        {.kind = kind_of(mode), .from = self, .to = peer, .replica = peer, .payload = payload, .version = held});
  }
  return messages_;
}

void Gossiper::deliver(const Message& message, Replica& receiver) {
  const bool is_news = traits(message.kind).is_update && message.version.beats(receiver.version());
  if (is_news) receiver.keep(message.version);
  const PolicyContext context{outbox_.now(), random_};
  if (message.kind == Kind::pull_reply || message.kind == Kind::feedback) return rule_->on_reply(message, context);

  const std::optional<std::uint32_t> payload = rule_->on_request(message, is_news, context);
  const bool pulls = message.kind != Kind::push;
  if (!payload && !(pulls && (answers_every_pull_ || receiver.version().beats(message.version)))) return;
  Message reply = pulls ? message.reply(Kind::pull_reply, receiver.version()) : message.reply(Kind::feedback, {});
  reply.payload = payload.value_or(0);
  outbox_.send(reply);
}

}  // namespace quorumsim::protocol
