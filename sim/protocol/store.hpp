#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "sim/protocol/anti_entropy.hpp"
#include "sim/protocol/coordinator.hpp"
#include "sim/protocol/driver.hpp"
#include "sim/protocol/hints.hpp"
#include "sim/protocol/replica.hpp"
#include "sim/support/invariant.hpp"

namespace quorumsim::protocol {

/// If the write is a delete, every replica starts with the old value that it is to remove. That value beats write 0, so
/// it can return to a replica whose tombstone has expired.
inline constexpr WriteId old_value = 1;
inline constexpr WriteId tombstone = 2;

inline WriteId write_of_trial(const Scenario& scenario) { return scenario.production.deletes() ? tombstone : 1; }

/// Holds the state of every node, and hands each message to the part of the protocol that takes it.
class Store : Component {
 public:
  Store(const Scenario& scenario, double speculation_delay, Outbox& outbox, Random& random)
      : Component{scenario, outbox, random},
        replicas_(roster_.first_writer + roster_.fallbacks() * (places_.empty() ? 0 : scenario.datacenters.size())),
        hints_(*this),
        coordinator_(*this, speculation_delay, hints_),
        driver_(*this, coordinator_) {
    if (scenario.anti_entropy) gossiper_.emplace(static_cast<const Component&>(*this));
  }

  /// Puts the first version on every replica, with nothing under way.
  void reset() {
    std::fill(replicas_.begin(), replicas_.end(), Replica());
    for (Node node = 0; production_.deletes() && node < roster_.replicas(); ++node) replicas_[node].keep({old_value});
    tombstones_expired_ = false;
    hints_.reset();
    coordinator_.reset();
    driver_.reset();
    if (gossiper_) gossiper_->reset();
  }

  void deliver(const Message& message) {
    switch (message.kind) {
      case Kind::write:
        return store(message, Kind::ack);
      case Kind::repair:
        return store(message, Kind::repair_ack);
      case Kind::hint:
        return store(message, Kind::hint_ack);
      case Kind::read:
        return outbox_.send(message.reply(Kind::response, copy_for(message).version()));
      case Kind::reread:
        return outbox_.send(message.reply(Kind::reread_response, copy_for(message).version()));
      case Kind::push:
      case Kind::pull:
      case Kind::push_pull:
      case Kind::pull_reply:
      case Kind::feedback:
        return gossip(message);
      case Kind::stream:
      case Kind::apply:
        return keep(message);
      case Kind::ack:
        QUORUMSIM_INVARIANT(applies_late_ || production_.loses_data() || production_.deletes() ||
                                !roster_.is_replica(message.from) || replicas_[message.from].has(message.version),
                            "a replica keeps a write that it has acknowledged");
        [[fallthrough]];
      case Kind::request:
      case Kind::response:
      case Kind::reread_response:
      case Kind::repair_ack:
      case Kind::timeout:
      case Kind::speculate:
      case Kind::speculate_repair:
      case Kind::ack_timeout:
        return coordinator_.deliver(message);
      case Kind::answer:
        return driver_.on_answer(message, /*is_lost=*/false);
      case Kind::hint_ack:
        if (hints_.on_ack(message) && production_.habits.idle_handoff && roster_.is_fallback(message.to))
          copy_for(message) = Replica();
        return;
      case Kind::replay:
        return hints_.replay(message.to);
    }
  }

  /// A message that an operation waits for will never arrive.
  void on_lost(const Message& message) {
    if (message.kind == Kind::answer) return driver_.on_answer(message, /*is_lost=*/true);
    coordinator_.on_lost(message);
  }

  /// Returns the messages of a replica's round of anti-entropy; see Gossiper::round().
  const std::vector<Message>& round(Node replica, double at) {
    return gossiper_->round(replica, replicas_[replica], at);
  }
  /// Returns the reply, if any, to gossip that arrived at an earlier time without being played. No replica changes.
  std::optional<Message> reply_to_past_gossip(const Message& message, double at) {
    Replica receiver = replicas_[message.to];
    return gossiper_->deliver(message, receiver, at);
  }

  /// Returns whether the receiver only acknowledges this message, and takes its version later, as a Kind::apply.
  bool defers(const Message& message) const {
    return applies_late_ && traits(message.kind).delay_kind == DelayKind::write;
  }
  /// Returns whether the message would change the replica that it is for.
  bool is_news(const Message& message) const {
    return traits(message.kind).is_update && !defers(message) && roster_.is_replica(message.to) &&
           as_kept(message.version).beats(replicas_[message.to].version());
  }

  /// Returns the copy that a replica or a fallback node holds.
  const Replica& replica(Node node) const { return replicas_[node]; }
  void erase(Node node) {
    replicas_[node] = Replica();
    hints_.erase(node);
  }
  /// Every node drops its tombstone, and will not take one from a late message or hint.
  void expire_tombstones() {
    tombstones_expired_ = true;
    for (Replica& copy : replicas_) {
      if (copy.version().id == tombstone) copy = Replica();
    }
  }

  Driver& driver() { return driver_; }
  Coordinator& coordinator() { return coordinator_; }
  const Coordinator& coordinator() const { return coordinator_; }
  /// The scenario must have anti-entropy.
  const Gossiper& gossiper() const { return *gossiper_; }
  Hints& hints() { return hints_; }

 private:
  /// A fallback node is on the side of whichever datacenter it stands in for, so one copy would carry writes across a
  /// cut between datacenters. A fallback node that a partition names has one place, and so one copy.
  static std::vector<std::size_t> places_of(const Scenario& scenario) {
    const std::vector<Fault>& partitions = scenario.production.faults.partitions;
    std::vector<std::size_t> places;
    if (std::ranges::none_of(partitions, [](const Fault& cut) { return cut.datacenter && cut.spares.empty(); }))
      return places;
    for (const ReplicaSpec& replica : scenario.replicas)
      places.push_back(replica.location.datacenter ? *replica.location.datacenter + 1 : 0);
    return places;
  }
  Version as_kept(Version version) const {
    return tombstones_expired_ && version.id == tombstone ? Version() : version;
  }
  Replica& copy_for(const Message& request) {
    return replicas_[request.to + (places_.empty() || !roster_.is_fallback(request.to)
                                       ? 0
                                       : roster_.fallbacks() * places_[request.replica])];
  }

  /// A tombstone that has expired on its way counts as no version at all.
  void gossip(Message message) {
    message.version = as_kept(message.version);
    if (const auto reply = gossiper_->deliver(message, replicas_[message.to], outbox_.now())) outbox_.send(*reply);
  }

  void keep(const Message& update) {
    copy_for(update).keep(as_kept(update.version), gossiper_ ? gossiper_->instant_of(outbox_.now()) : 0);
  }

  void store(const Message& request, Kind ack) {
    if (!applies_late_) keep(request);
    outbox_.send(request.reply(ack, request.version));
    if (roster_.is_fallback(request.to)) hints_.keep(request.to, request.replica, request.version);
  }

  bool applies_late_ = scenario_.applies_late();
  bool tombstones_expired_ = false;
  /// If a fallback node keeps a copy for each datacenter, this has each replica's, from 1. Otherwise it is empty.
  std::vector<std::size_t> places_ = places_of(scenario_);
  std::vector<Replica> replicas_;
  Hints hints_;
  Coordinator coordinator_;
  Driver driver_;
  std::optional<Gossiper> gossiper_;
};

}  // namespace quorumsim::protocol
