#pragma once

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "sim/cluster/network/profiles.hpp"
#include "sim/protocol/ring.hpp"

namespace quorumsim::cluster {

/// Tracks which replicas are down or paused, and which nodes are cut off from each other, as a run goes on.
class FaultInjector : Component {
 public:
  enum class Type { crash, pause, partition };

  /// A fault that turns on and off. It is one partition, or the crashes or pauses of one replica or of a group.
  struct Source {
    Type type;
    const Fault* fault;
    /// These are the replicas that it may affect, and those that it does in this run. They differ only on a ring.
    std::span<const std::size_t> candidates;
    std::vector<std::size_t> replicas;
    /// For a partition, this says which side each node is on.
    std::vector<bool> cut_off;
    bool active = false;
    double since = 0;
    /// This says whether its next change is scheduled. If it is active and that is not so, it lasts for good.
    bool will_change = false;
    /// If a profile times the fault, this has just passed its next change.
    std::optional<ProfileCursor> cursor;
  };

  FaultInjector(const Component& shared, const Profiles& profiles);

  /// Draws the state at time 0, and schedules the first changes.
  void reset();
  /// Begins or ends a fault.
  const Source& on_event(const Event& event);

  /// Returns the replicas that have lost their data by time 0.
  std::vector<Node> empty_at_first() const;

  /// A replica that is not a member is down, for all purposes but the counting of quorums.
  void set_member(Node replica, bool is_member) {
    active_ += static_cast<int>(!is_member) - static_cast<int>(std::exchange(nodes_[replica].is_absent, !is_member));
  }

  bool any() const { return active_ > 0; }
  bool any_paused() const { return active_pauses_ > 0; }
  bool is_down(Node node) const { return any() && (nodes_[node].crashes.count > 0 || nodes_[node].is_absent); }
  bool is_member(Node node) const { return !any() || !nodes_[node].is_absent; }
  bool is_paused(Node node) const { return any() && nodes_[node].pauses.count > 0; }
  bool cut_off(const Message& message) const {
    return any() && separated_since(message.from, message.to, message.replica) < never;
  }
  /// The first returns the truth, and the second what the failure detector of `from` says; see protocol::Outbox.
  bool can_reach(Node from, Node replica) const {
    return !any() || (!is_down(replica) && separated_since(from, replica, replica) == never);
  }
  std::optional<double> out_of_reach_for(Node from, Node to, Node replica) const;
  /// These two ask about faults that have begun and will never end.
  bool is_down_for_good(Node node) const { return any() && nodes_[node].is_down_for_good; }
  bool is_cut_off_for_good(Node from, Node replica) const {
    return any() && (is_down_for_good(from) || is_down_for_good(replica) ||
                     separated_since(from, replica, replica, /*only_for_good=*/true) < never);
  }

 private:
  /// The crashes, or the pauses, that are in force at one node. They may overlap.
  struct InForce {
    int count = 0;
    double since = 0;
  };
  struct NodeState {
    InForce crashes;
    InForce pauses;
    /// It has yet to join.
    bool is_absent = false;
    bool is_down_for_good = false;
  };

  void place_key();
  void start_at_random(Source& source);
  void start_on_schedule(Source& source);
  void start_on_profile(Source& source);
  void follow_profile(Source& source);
  /// Begins its fault, or ends it.
  void toggle(Source& source, double at);
  void schedule_change(Source& source, double at);
  void note_if_final(const Source& source);
  bool crosses(std::size_t link, Node from, Node to, Node replica) const;
  double separated_since(Node a, Node b, Node replica, bool only_for_good = false) const;

  const Profiles& profiles_;
  std::optional<protocol::RingPlacer> placer_;
  /// The partitions come first.
  std::vector<Source> sources_;
  std::vector<NodeState> nodes_;
  int active_ = 0;
  int active_pauses_ = 0;
};

}  // namespace quorumsim::cluster
