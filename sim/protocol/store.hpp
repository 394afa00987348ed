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
        answers_every_pull_(scenario.every_pull_matters()),
        places_(places_of(scenario)),
        replicas_(roster_.first_writer + spares() * (places_.empty() ? 0 : scenario.datacenters.size())),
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
        return copy_for(message).on_read(message, outbox_);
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
  /// A spare is on the side of whichever datacenter it stands in for, so one copy would carry writes across a cut
  /// between datacenters. A spare that a partition names has one place, and so one copy.
  static std::vector<std::size_t> places_of(const Scenario& scenario) {
    const std::vector<Outage>& partitions = scenario.production.faults.partitions;
    std::vector<std::size_t> places;
    if (std::ranges::none_of(partitions, [](const Outage& cut) { return cut.datacenter && cut.spares.empty(); }))
      return places;
    for (const ReplicaSpec& replica : scenario.replicas)
      places.push_back(replica.location.datacenter ? *replica.location.datacenter + 1 : 0);
    return places;
  }
  std::size_t spares() const { return roster_.first_writer - roster_.first_spare; }
  Replica& copy_for(const Message& request) {
    return replicas_[request.to +
                     (places_.empty() || !roster_.is_spare(request.to) ? 0 : spares() * places_[request.replica])];
  }

  void store(const Message& request, Kind ack) {
    copy_for(request).keep(request.version);
    outbox_.send(request.reply(ack, request.version));
    if (roster_.is_spare(request.to)) hints_.keep(request.to, request.replica, request.version);
  }

  Roster roster_;
  Outbox& outbox_;
  bool answers_every_pull_;
  /// Each replica's datacenter, from 1, if a spare keeps a copy for each. Otherwise it is empty.
  std::vector<std::size_t> places_;
  std::vector<Replica> replicas_;
  Hints hints_;
  Coordinator coordinator_;
};

}  // namespace quorumsim::protocol
