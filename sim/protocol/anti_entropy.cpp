#include "sim/protocol/anti_entropy.hpp"

#include <fmt/core.h>

#include <cmath>

namespace quorumsim::protocol {

using policy::GossipRule;

Gossiper::Gossiper(const Component& store)
    : Component(store),
      rule_(scenario_, gossip_rule_of(scenario_), scenario_.policies.gossip.parameters, &outbox_),
      is_picked_(scenario_.quorum.n) {}

double Gossiper::instant_of(double at) const {
  return gossip_.synchronous ? std::floor(at / round_length_ * (1 + tie_tolerance)) * round_length_ : at;
}

const std::vector<Message>& Gossiper::round(Node self, Replica& copy, double at) {
  draft_ = {.from = self, .version = offered(copy, at), .asked_at = at};
  replica = self;
  version = draft_.version.id;
  has_news = copy.is_news(draft_.version);
  copy.note_round(draft_.version);
  messages_.clear();
  rule_.call(at, random_, &GossipRule::on_round, static_cast<Round&>(*this));
  return messages_;
}

Node Gossiper::peer(std::size_t index) const {
  if (index >= peer_count()) rule_.fail(fmt::format("asked for peer {} of a replica that has {}", index, peer_count()));
  return static_cast<Node>(gossip_.peers.peer(replica, index));
}

std::span<const Node> Gossiper::pick_peers(std::size_t count) {
  std::size_t members = peer_count();
  for (const Join& join : production_.joins) {
    if (gossip_.peers.are_peers(replica, join.replica) && !outbox_.is_member(static_cast<Node>(join.replica)))
      --members;
  }
  picked_.clear();
  while (picked_.size() < std::min(count, std::max<std::size_t>(members, 1))) {
    const Node drawn = peer(random_.below(peer_count()));
    if (is_picked_[drawn] || (members > 0 && members < peer_count() && !outbox_.is_member(drawn))) continue;
    is_picked_[drawn] = true;
    picked_.push_back(drawn);
  }
  for (const Node one : picked_) is_picked_[one] = false;
  return picked_;
}

void Gossiper::contact(Node peer, const policy::Payload& payload, std::optional<GossipRule::Mode> mode) {
  if (!gossip_.peers.are_peers(replica, peer))
    rule_.fail(fmt::format("had replica {} contact {}, which is not one of its peers", replica, peer));
  if (mode && promise() == Promise::stateless) rule_.fail("promises to be stateless, and so may not name a mode");
  // Both lists of modes are in this order.
  constexpr std::array kinds{Kind::push, Kind::pull, Kind::push_pull};
  Message& message = messages_.emplace_back(draft_);
  message.kind = kinds.at(mode ? static_cast<std::size_t>(*mode) : static_cast<std::size_t>(gossip_.mode));
  message.to = message.replica = peer;
  message.payload = payload;
}

std::optional<Message> Gossiper::deliver(const Message& message, Replica& receiver, double at) {
  const double instant = instant_of(at);
  const bool is_update = traits(message.kind).is_update;
  const bool is_news = is_update && message.version.beats(receiver.version_before(instant));
  if (is_update) receiver.keep(message.version, instant);
  if (message.kind == Kind::pull_reply || message.kind == Kind::feedback) {
    rule_.call(at, random_, &GossipRule::on_reply, reply_for_policy(message, at));
    return std::nullopt;
  }

  const std::optional<policy::Payload> payload = rule_.call(
      at, random_, &GossipRule::on_request, GossipRule::Request{message.from, message.to, is_news, message.payload});
  const bool pulls = message.kind != Kind::push;
  const Version answer = pulls ? offered(receiver, at) : Version();
  if (!payload && !(pulls && (answers_every_pull_ || answer.beats(message.version)))) return std::nullopt;
  Message reply = message.reply(pulls ? Kind::pull_reply : Kind::feedback, answer);
  reply.payload = payload.value_or(message.payload);
  return reply;
}

}  // namespace quorumsim::protocol
