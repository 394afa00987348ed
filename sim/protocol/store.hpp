#pragma once

#include <algorithm>
#include <vector>

#include "sim/protocol/coordinator.hpp"
#include "sim/protocol/hints.hpp"
#include "sim/protocol/replica.hpp"
#include "sim/protocol/roster.hpp"

namespace quorumsim::protocol {

/// The state of every node, and which part of the protocol takes which message.
class Store {
 public:
  Store(const Scenario& scenario, double speculation_delay, Outbox& outbox, Random& random)
      : roster_(scenario),
        outbox_(outbox),
        answers_every_pull_(scenario.ordered_links),
        replicas_(roster_.first_writer),
        hints_(scenario, outbox, random),
        coordinator_(scenario, speculation_delay, hints_, outbox) {}

  /// Back to the first version everywhere, with nothing under way.
  void reset() {
    std::fill(replicas_.begin(), replicas_.end(), Replica());
    hints_.reset();
    coordinator_.reset();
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
        return replicas_[message.to].on_read(message, outbox_);
      case Kind::push:
      case Kind::pull_reply:
        return replicas_[message.to].keep(message.version);
      case Kind::push_pull:
        replicas_[message.to].keep(message.version);
        [[fallthrough]];
      case Kind::pull:
        return replicas_[message.to].on_pull(message, answers_every_pull_, outbox_);
      case Kind::ack:
        return coordinator_.on_ack(message);
      case Kind::response:
        return coordinator_.on_response(message);
      case Kind::repair_ack:
        return coordinator_.on_repair_ack(message);
      case Kind::timeout:
        return coordinator_.on_timeout(message);
      case Kind::speculate:
        return coordinator_.on_speculate(message);
      case Kind::ack_timeout:
        return coordinator_.on_ack_timeout(message);
      case Kind::hint_ack:
        return hints_.on_ack(message);
      case Kind::replay:
        return hints_.replay(message.to);
    }
  }

  /// Of a replica or a spare.
  const Replica& replica(Node node) const { return replicas_[node]; }
  void erase(Node node) { replicas_[node] = Replica(); }

  Coordinator& coordinator() { return coordinator_; }
  Hints& hints() { return hints_; }

 private:
  void store(const Message& request, Kind ack) {
    replicas_[request.to].keep(request.version);
    outbox_.send(request.reply(ack, request.version));
    if (roster_.is_spare(request.to)) hints_.keep(request.to, request.replica, request.version);
  }

  Roster roster_;
  Outbox& outbox_;
  /// A reply with no news still holds back what follows it on an ordered link.
  bool answers_every_pull_;
  std::vector<Replica> replicas_;
  Hints hints_;
  Coordinator coordinator_;
};

}  // namespace quorumsim::protocol
