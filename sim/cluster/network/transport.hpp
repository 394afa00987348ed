#pragma once

#include <cstdint>
#include <vector>

#include "sim/cluster/network/conditions.hpp"
#include "sim/cluster/network/fault_injector.hpp"
#include "sim/cluster/network/fifo_channels.hpp"
#include "sim/cluster/network/recorder.hpp"
#include "sim/model/tally.hpp"
#include "sim/protocol/store.hpp"

namespace quorumsim::cluster {

/// Carries a message from its sender to its receiver: its drawn delay, its route, its flow, or its loss.
class Transport : Component {
 public:
  Transport(const Component& shared, const protocol::Store& store, const FaultInjector& faults,
            const Profiles& profiles);

  /// With `share_reads`, the first tries of all reads have the same delays and losses. `recorder` may be null.
  void reset(bool share_reads, Recorder* recorder);

  /// Sets the conditions for the requests and replies of the operation that is about to get this id.
  void set_conditions(std::uint32_t operation, const Conditions& conditions);

  void send(const Message& message);
  /// Sends gossip as of an earlier time, if it would still be on its way. If not, returns when it arrived, unless it
  /// was lost. Calls for one link must come in the order of `sent`.
  std::optional<double> send_since(const Message& message, double sent);
  /// Makes gossip that left long ago arrive now.
  void arrive_now(const Message& message, double sent);
  /// Accounts for a message that its caller delivers at once.
  void note_instant(const Message& message);
  /// Counts `copies` of a message of a round that was not played. Returns whether it would have arrived.
  bool count_unplayed(const Message& message, double copies);
  /// A message that may carry the value has waited its drawn delay.
  void on_departure(Event event);
  /// A fault has begun. As in SimGrid, a flow fails at once if it loses its sender, its receiver or its route.
  void on_fault();

  /// A write has begun, and the requests of earlier ones that are still on their way are dropped.
  void supersede_writes_before(WriteId newest);
  bool is_superseded(const Message& message) const {
    return message.kind == Kind::write && message.version.id < newest_write_;
  }
  /// A replica has received this write, and will apply it after its `apply` delay.
  void apply_later(const Message& write);

  /// Returns false if a FIFO channel holds the message back, to arrive again later.
  bool has_turn(const Event& event) { return event.place == 0 || channels_.arrive(event); }

  /// Each message ends in note_arrival() or lose().
  void note_arrival(const Event& event) { note_end(event, /*is_lost=*/false); }
  void lose(const Event& event);
  /// Gives up a message that will never be handled, and tells its coordinator if one is waiting.
  void drop(const Message& message);

  double latency(const Message& message) const;

  /// Counts messages from now on, until the next reset().
  void start_counting();
  /// Returns the messages that have been sent since then.
  const Traffic& traffic() const { return traffic_; }
  /// While counting, returns whether a message that carries a write is on its way to this node.
  bool is_update_in_flight(Node to) const { return updates_in_flight_[to] > 0; }

 private:
  /// What chance decides about one message.
  struct Fate {
    /// This is negative until it is drawn.
    double delay = -1;
    bool lost = false;
    /// This becomes Event::order.
    std::uint64_t order = 0;
  };

  void count(const Message& message, double copies = 1);
  void track(const Message& message, int change) {
    if (is_counting_ && traits(message.kind).is_update && message.version.stamp > -never)
      updates_in_flight_[message.to] += change;
  }
  void note_end(const Event& event, bool is_lost) {
    if (recorder_ != nullptr) recorder_->on_end(event.number_of<TraceEntry>(), event.at, is_lost);
    track(event.message, -1);
  }
  Random& random_for(const Message& message);
  double draw_delay(const Message& message, bool is_own, Random& random);
  Fate draw_fate(const Message& message);
  Fate fate_of(const Message& message);
  Event arrival_of(const Message& message, double sent, double at);
  void launch(const Message& message, double sent, const Fate& fate);
  bool is_broken(const Message& message) const;
  void fail_flow(Event event);
  std::size_t host_of(Node node, const Message& message) const {
    return roster_.host_of(scenario_, node, message.replica);
  }
  /// Returns null if the message crosses no network.
  const Route* route_of(const Message& message) const;

  const protocol::Store& store_;
  const FaultInjector& faults_;
  const Profiles& profiles_;
  Recorder* recorder_ = nullptr;
  bool conditions_matter_ = Conditions::matter_in(scenario_);
  /// This says whether a message without a size is a communication between actors. The models of TCP are only for
  /// flows, and would multiply its latency.
  bool uses_mailboxes_ = scenario_.simgrid.actors && scenario_.simgrid.network_model == NetworkModel::cm02;
  std::vector<Conditions> conditions_by_id_;
  FifoChannels channels_{timeline_};
  /// If the reads of a run share their fates, these are each replica's request and response, drawn when first needed.
  std::vector<Fate> read_fates_;

  /// With common random numbers, these are how many messages of each kind each replica has had, and the last one's.
  std::vector<std::array<std::uint64_t, 6>> drawn_;
  Random own_random_{{}, 0};
  /// With `cancel_superseded`, writes before this one are dropped.
  WriteId newest_write_ = 0;

  bool is_counting_ = false;
  Traffic traffic_{};
  std::vector<int> updates_in_flight_;
};

}  // namespace quorumsim::cluster
