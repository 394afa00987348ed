#pragma once

#include <cstdint>
#include <optional>

#include "sim/cluster/network/fault_injector.hpp"
#include "sim/cluster/network/gossip_rounds.hpp"
#include "sim/cluster/network/inboxes.hpp"
#include "sim/cluster/network/recorder.hpp"
#include "sim/cluster/network/repair_cycle.hpp"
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

/// What a policy has recorded for one of its metrics in one run.
struct Recorded {
  bool is_mean = false;
  double sum = 0;
  double count = 0;

  /// A total is for the run or, if the run was measured for a duration, for each unit of time.
  void add_to(Ratio& ratio, double duration = 1) const { ratio.add(sum, is_mean ? count : duration); }
};

/// The protocol's nodes, with the network between them and the faults that they meet.
class World final : protocol::Outbox {
 public:
  World(Stage& stage, const Scenario& scenario, double speculation_delay);

  /// Starts a run in which every replica holds version 0. See Transport for `share_reads`.
  void reset(Experiment& experiment, const Random& random, bool share_reads, Recorder* recorder);
  /// Returns after finish(), or when nothing more can happen.
  void run();
  /// Does the same, but also ends if `is_over`, which it asks before each event, returns true.
  void run_until(const std::function<bool(const Event& next)>& is_over);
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
  /// Returns the latency of the operation that is finishing. The age of the event has more digits, but if another
  /// node's crash is what moved the operation on, it is the age of something else.
  double latency_of(const Operation& operation) const {
    const bool age_is_own = !operation.is_retry() && operation.misses.empty();
    return age_is_own ? timeline_.age() : timeline_.now() - operation.began;
  }

  void set_cue(std::uint32_t cue, double at) { timeline_.schedule({.subject = Cue{cue}, .at = at}); }
  void supersede_writes_before(WriteId newest) { transport_.supersede_writes_before(newest); }
  /// From now on, reads repair nothing.
  void suppress_repairs() { repairs_suppressed_ = true; }

  /// Counts messages from now on, and starts the policies' metrics afresh.
  void start_counting();
  /// Returns the messages since then. It counts the rounds that replicas have slept through, and so wakes them.
  const Traffic& traffic_until_now();
  /// This has an entry for each of Policies::metrics.
  const std::vector<Recorded>& recorded() const { return recorded_; }

  const FaultInjector& faults() const { return faults_; }
  const Transport& transport() const { return transport_; }
  /// Returns null if no round of anti-entropy is ever played.
  const GossipRounds* gossip() const { return gossip_ ? &*gossip_ : nullptr; }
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
  void record(std::size_t metric, double value) override;

  void forget_recorded();
  void before_change(std::optional<Node> replica);
  void handle(const Event& event);
  void deliver(const Message& message);
  void apply(const Event& event);
  void schedule_joins_and_expiry();
  void change_fault(const Event& event);
  void erase(Node replica);
  void expire_tombstones();

  const Scenario& scenario_;
  protocol::Roster roster_{scenario_};
  Random random_;
  Timeline timeline_;
  protocol::Store store_;
  Component shared_{scenario_, timeline_, random_};
  Profiles profiles_;
  FaultInjector faults_;
  Transport transport_;
  Inboxes inboxes_;
  std::optional<GossipRounds> gossip_;
  std::optional<RepairCycle> repairs_;

  std::vector<Recorded> recorded_;
  /// Only a policy that the scenario names can ask for the length of a queue.
  bool reports_queues_ = scenario_.policies.gossip.definition || scenario_.policies.selection.definition;

  /// With an `apply` delay, this is when each replica last lost its data. Otherwise it is empty.
  std::vector<double> erased_at_;
  Experiment* experiment_ = nullptr;
  Recorder* recorder_ = nullptr;
  bool finished_ = false;
  bool repairs_suppressed_ = false;
};

}  // namespace quorumsim::cluster
