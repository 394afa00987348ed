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
        replicas_(roster_.first_writer),
        hints_(scenario, outbox, random),
        coordinator_(scenario, speculation_delay, hints_, outbox) {}

  /// Back to version 0 everywhere, with nothing under way.
  void reset() {
    std::fill(replicas_.begin(), replicas_.end(), Replica());
    hints_.reset();
    coordinator_.reset();
  }

  void deliver(const Message& message) {
    if (message.kind == Kind::replay || message.kind == Kind::hint_ack) return hints_.on_message(message);
    if (roster_.is_client(message.to)) return coordinator_.on_message(message);
    replicas_[message.to].on_message(message, outbox_);
    if (roster_.is_spare(message.to) && is_update(message.kind)) {
      hints_.keep(message.to, message.replica, message.version);
    }
  }

  /// Of a replica or a spare.
  const Replica& replica(Node node) const { return replicas_[node]; }
  void erase(Node node) { replicas_[node] = Replica(); }

  Coordinator& coordinator() { return coordinator_; }
  Hints& hints() { return hints_; }

 private:
  Roster roster_;
  Outbox& outbox_;
  std::vector<Replica> replicas_;
  Hints hints_;
  Coordinator coordinator_;
};

}  // namespace quorumsim::protocol
