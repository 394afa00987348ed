#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "sim/cluster/cluster.hpp"
#include "sim/cluster/network/gossip_rounds.hpp"
#include "sim/cluster/network/inboxes.hpp"
#include "sim/cluster/network/repair_cycle.hpp"
#include "sim/cluster/network/transport.hpp"

namespace quorumsim::cluster {

/// The sum and the number of some values.
struct Sum {
  double total = 0;
  double count = 0;

  void add(double value) {
    total += value;
    ++count;
  }
};

/// Runs the protocol's nodes, with the network between them and the faults that they meet. A subclass starts writes and
/// reads, and measures what becomes of them.
class Experiment : public protocol::Outbox, protected Component {
 public:
  /// The arguments must outlive the experiment. Several experiments may take turns on one timeline.
  Experiment(Timeline& timeline, const Scenario& scenario, const Job& job);

  /// Adds one run to the tally: a write with its reads, or a replication of a workload. The recorder may be null.
  virtual void run(std::uint64_t trial, std::size_t part, Tally& tally, Recorder* recorder) = 0;

 protected:
  /// A time given to set_cue() has come. Only here, and in run(), may operations be started.
  virtual void on_cue(std::uint32_t /*cue*/) {}
  /// A replica now holds this write: 0 if it is empty. Fallback nodes are not reported.
  virtual void on_new_version(Node /*replica*/, WriteId /*id*/) {}
  /// A read's request is about to be answered.
  virtual void on_read(const Message& /*request*/) {}
  void on_retry(std::uint32_t /*old_id*/, std::uint32_t new_id) override {
    transport_.set_conditions(new_id, Conditions::draw(scenario_, random_));
  }

  /// Starts a run in which every replica holds version 0. See Transport for `share_reads`.
  void reset(const Random& random, bool share_reads, Recorder* recorder);
  /// Handles events, and returns after finish() or when nothing more can happen.
  void play();
  void handle(const Event& event);
  /// Nothing more is to be measured. A recorded run goes on until its messages have arrived.
  void finish() { finished_ = true; }

  double now() const override { return timeline_.now(); }
  void set_cue(std::uint32_t cue, double at) { timeline_.schedule({.subject = Cue{cue}, .at = at}); }
  /// Starts an operation, and returns the id of its first try; see Driver::start().
  std::uint32_t issue(const protocol::Request& request, const Conditions& conditions, Random& random) {
    transport_.set_conditions(store_.coordinator().next_id(), conditions);
    return store_.driver().start(request, random);
  }
  /// Returns the latency of the operation that is finishing. The age of the event has more digits, but if another
  /// node's crash is what moved the operation on, it is the age of something else.
  double latency_of(const Operation& operation) const {
    const bool age_is_own = !operation.is_retry() && operation.misses.empty();
    return age_is_own ? timeline_.age() : timeline_.now() - operation.began;
  }

  /// Counts messages from now on, and starts the policies' metrics afresh.
  void start_counting();
  /// Adds one of Policies::metrics to the tally. Unless it is a mean, it is divided by the duration.
  void add_metric(std::size_t metric, Sum values, Tally& tally, double duration = 1) const {
    tally.policy_metrics[metric].add(values.total,
                                     scenario_.policies.metrics[metric].is_mean ? values.count : duration);
  }

  const Job& job_;
  /// Component::random_ refers to this.
  Random run_random_{scenario_.digest, 0};
  protocol::Store store_{scenario_, job_.speculation_delay, *this, random_};
  Profiles profiles_{*this};
  FaultInjector faults_{*this, profiles_};
  Transport transport_{*this, store_, faults_, profiles_};
  /// This is empty if no round of anti-entropy is ever played.
  std::optional<GossipRounds> gossip_;
  Recorder* recorder_ = nullptr;
  /// This is what the policies have recorded in this run, for each of Policies::metrics.
  std::vector<Sum> recorded_;
  /// Once this is set, the reads of this run repair nothing.
  bool repairs_suppressed_ = false;

 private:
  void send(const Message& message) override;
  void set_alarm(const Message& alarm, double delay) override;
  std::optional<double> out_of_reach_for(Node from, Node to, Node replica) const override {
    return faults_.out_of_reach_for(from, to, replica);
  }
  bool is_member(Node replica) const override { return faults_.is_member(replica); }
  void record(std::size_t metric, double value) override { recorded_[metric].add(value); }

  void before_change(std::optional<Node> replica);
  void deliver(const Message& message);
  void apply(const Event& event);
  void schedule_joins_and_expiry();
  void change_fault(const Event& event);
  void erase(Node replica);
  void expire_tombstones();

  Inboxes inboxes_{*this, faults_, transport_};
  std::optional<RepairCycle> repairs_;
  /// Only a policy that the scenario names can ask for the length of a queue.
  bool reports_queues_ = scenario_.policies.gossip.definition || scenario_.policies.selection.definition;
  /// With an `apply` delay, this is when each replica last lost its data. Otherwise it is empty.
  std::vector<double> erased_at_;
  bool finished_ = false;
};

/// Each makes one kind of Experiment, which the source file of its name describes.
std::unique_ptr<Experiment> make_trial(Timeline& timeline, const Scenario& scenario, const Job& job);
std::unique_ptr<Experiment> make_replication(Timeline& timeline, const Scenario& scenario, const Job& job);
std::unique_ptr<Experiment> make_spreading(Timeline& timeline, const Scenario& scenario, const Job& job);

/// Returns how many runs make a trial: one, or one for each listed time if a read could affect other messages.
std::size_t runs_per_trial(const Scenario& scenario);
/// Returns whether each trial also has a run of make_spreading()'s experiment.
bool follows_spreading(const Scenario& scenario);

}  // namespace quorumsim::cluster
