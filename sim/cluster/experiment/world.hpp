#pragma once

#include <cstdint>
#include <optional>

#include "sim/cluster/network/fault_injector.hpp"
#include "sim/cluster/network/gossip_rounds.hpp"
#include "sim/cluster/network/inboxes.hpp"
#include "sim/cluster/network/recorder.hpp"
#include "sim/cluster/network/transport.hpp"
#include "sim/cluster/simgrid/timeline.hpp"
#include "sim/model/tally.hpp"
#include "sim/protocol/store.hpp"

namespace quorumsim::cluster {

/// Starts writes and reads, and measures what becomes of them.
class Experiment {
 public:
  virtual ~Experiment() = default;

  /// Adds one run to the tally: a write with its reads, or a replication of a workload. The recorder may be null.
  virtual void run(std::uint64_t trial, std::size_t part, Tally& tally, Recorder* recorder) = 0;

  /// A time given to World::set_cue() has come. Only here, and in run(), may operations be started.
  virtual void on_cue(std::uint32_t cue) = 0;
  virtual void on_finish(const Operation& operation) = 0;
  /// The operation goes on under a new id.
  virtual void on_retry(std::uint32_t /*old_id*/, std::uint32_t /*new_id*/) {}
  /// A replica now holds this write: 0 if it is empty. Fallback nodes are not reported.
  virtual void on_new_version(Node /*replica*/, WriteId /*id*/) {}
  /// A read's request is about to be answered.
  virtual void on_read(const Message& /*request*/) {}
};

/// The protocol's nodes, with the network between them and the faults that they meet.
class World final : protocol::Outbox {
 public:
  World(Stage& stage, const Scenario& scenario, double speculation_delay);

  /// Starts a run in which every replica holds version 0. See Transport for `share_reads`.
  void reset(Experiment& experiment, const Random& random, bool share_reads, Recorder* recorder);
  /// Returns after finish(), or when nothing more can happen.
  void run();
  /// Nothing more is to be measured. A recorded run goes on until its messages have arrived.
  void finish() { finished_ = true; }

  /// Each returns the id of the operation's first try.
  std::uint32_t start_write(Client client, WriteId id, std::size_t tag, const Conditions& conditions) {
    transport_.set_conditions(store_.coordinator().next_id(), conditions);
    return store_.driver().start_write(client, id, tag);
  }
  std::uint32_t start_read(Client client, std::size_t tag, const Conditions& conditions, Random& random) {
    transport_.set_conditions(store_.coordinator().next_id(), conditions);
    return store_.driver().start_read(client, tag, random);
  }
  /// Of the operation that is finishing. The age of the event has more digits, but if another node's crash is what
  /// moved the operation on, it is the age of something else.
  double latency_of(const Operation& operation) const {
    const bool age_is_own = !operation.is_retry() && operation.misses.empty();
    return age_is_own ? timeline_.age() : timeline_.now() - operation.began;
  }

  void set_cue(std::uint32_t cue, double at) { timeline_.schedule({.subject = Cue{cue}, .at = at}); }
  /// From now on, reads repair nothing.
  void suppress_repairs() { repairs_suppressed_ = true; }

  const protocol::Roster& roster() const { return roster_; }
  Recorder* recorder() { return recorder_; }
  Timeline& timeline() { return timeline_; }
  Random& random() { return random_; }
  protocol::Store& store() { return store_; }

 private:
  double now() const override { return timeline_.now(); }
  void send(const Message& message) override;
  void set_alarm(const Message& alarm, double delay) override;
  void report(const Operation& operation) override { experiment_->on_finish(operation); }
  std::optional<double> out_of_reach_for(Node from, Node to, Node replica) const override {
    return faults_.out_of_reach_for(from, to, replica);
  }
  bool is_member(Node replica) const override { return faults_.is_member(replica); }
  void on_retry(std::uint32_t old_id, std::uint32_t new_id) override;

  void handle(const Event& event);
  void deliver(const Message& message);
  void schedule_joins_and_expiry();
  void change_fault(const Event& event);
  void erase(Node replica);
  void expire_tombstones();

  const Scenario& scenario_;
  protocol::Roster roster_;
  Random random_;
  Timeline timeline_;
  protocol::Store store_;
  Profiles profiles_;
  FaultInjector faults_;
  Transport transport_;
  Inboxes inboxes_;
  std::optional<GossipRounds> gossip_;

  Experiment* experiment_ = nullptr;
  Recorder* recorder_ = nullptr;
  bool finished_ = false;
  bool repairs_suppressed_ = false;
};

}  // namespace quorumsim::cluster
