#pragma once

#include <optional>
#include <span>
#include <vector>

#include "sim/cluster/network/profiles.hpp"
#include "sim/cluster/simgrid/timeline.hpp"
#include "sim/protocol/ring.hpp"
#include "sim/protocol/roster.hpp"

namespace quorumsim::cluster {

/// Which replicas are down or paused, and which nodes are cut off from each other, as a run goes on.
class FaultInjector {
 public:
  enum class Type { crash, pause, partition, join, purge };

  /// Something that turns on and off: one partition, or one entry's crashes or pauses of one replica or of several as
  /// one. A join or a purge turns on once.
  struct Source {
    Type type;
    const Fault* fault;
    /// Those that it may strike, and those that it does in this run. They differ only on a ring.
    std::span<const std::size_t> candidates;
    std::vector<std::size_t> replicas;
    /// For a partition, which side each node is on.
    std::vector<bool> cut_off;
    bool active = false;
    double since = 0;
    /// If a profile times it: just past the next change.
    std::optional<ProfileCursor> cursor;
  };

  FaultInjector(const Scenario& scenario, const Profiles& profiles, Timeline& timeline, Random& random);

  /// Draws the state at time 0, and schedules the first changes.
  void reset();
  /// Begins or ends a fault.
  const Source& on_event(const Event& event);

  /// The replicas that are empty at time 0: those that have lost their data, or have yet to join.
  std::vector<Node> empty_at_first() const;

  bool any() const { return active_ > 0; }
  bool any_paused() const { return active_pauses_ > 0; }
  bool is_down(Node node) const { return any() && (nodes_[node].crashes > 0 || nodes_[node].is_absent); }
  bool is_member(Node node) const { return !any() || !nodes_[node].is_absent; }
  bool is_paused(Node node) const { return any() && nodes_[node].pauses > 0; }
  bool cut_off(const Message& message) const {
    return any() && separated_since(message.from, message.to, message.replica) < never;
  }
  /// What is so, and what `from` believes; see protocol::Outbox.
  bool can_reach(Node from, Node replica) const {
    return !any() || (!is_down(replica) && separated_since(from, replica, replica) == never);
  }
  std::optional<double> out_of_reach_for(Node from, Node to, Node replica) const;

 private:
  /// Faults may overlap, so those in force are counted.
  struct NodeState {
    int crashes = 0;
    int pauses = 0;
    double down_since = 0;
    double paused_since = 0;
    /// It has yet to join.
    bool is_absent = false;
  };

  void place_key();
  void start_at_random(Source& source);
  void start_on_schedule(Source& source);
  void start_on_profile(Source& source);
  void follow_profile(Source& source);
  /// Begins its fault, or ends it.
  void toggle(Source& source, double at);
  void schedule_change(const Source& source, double at);
  bool crosses(std::size_t link, Node from, Node to, Node replica) const;
  double separated_since(Node a, Node b, Node replica) const;

  const Scenario& scenario_;
  protocol::Roster roster_;
  const Profiles& profiles_;
  Timeline& timeline_;
  Random& random_;
  /// What Fault::at counts from: the start of the run, or the end of a workload's warm-up.
  double origin_;
  std::optional<protocol::RingPlacer> placer_;
  /// The partitions come first.
  std::vector<Source> sources_;
  std::size_t partitions_;
  std::vector<NodeState> nodes_;
  int active_ = 0;
  int active_pauses_ = 0;
};

}  // namespace quorumsim::cluster
