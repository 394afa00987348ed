#pragma once

#include <optional>
#include <vector>

#include "sim/cluster/timeline.hpp"
#include "sim/protocol/roster.hpp"

namespace quorumsim::cluster {

/// Which replicas are down or paused, and which nodes are cut off from each other, as a run goes on.
class Outages {
 public:
  enum class Type { crash, pause, partition };

  /// One replica's crashes or pauses from one entry of the scenario, or one partition.
  struct Process {
    Type type;
    const Outage* outage;
    Node replica = 0;
    /// For a partition, the side of each node.
    std::vector<bool> cut_off;
    bool active = false;
    double since = 0;
  };

  Outages(const Scenario& scenario, Timeline& timeline, Random& random);

  /// Draws the state at time 0, and schedules the first changes.
  void reset();
  /// Begins or ends an outage.
  const Process& on_event(const Event& event);

  bool any() const { return active_ > 0; }
  bool any_paused() const { return active_pauses_ > 0; }
  bool is_down(Node node) const { return any() && nodes_[node].crashes > 0; }
  bool is_paused(Node node) const { return any() && nodes_[node].pauses > 0; }
  bool are_separated(Node a, Node b) const { return any() && separated_since(a, b) < never; }
  /// See protocol::Outbox.
  std::optional<double> out_of_reach_for(Node from, Node to) const;

 private:
  struct NodeState {
    std::size_t crashes = 0;
    std::size_t pauses = 0;
    double down_since = 0;
  };

  void start_at_random(Process& process);
  void start_on_schedule(Process& process);
  void begin(Process& process, double since);
  void end(Process& process);
  void schedule_change(const Process& process, double at);
  double draw_duration(const Process& process);
  double separated_since(Node a, Node b) const;

  Timeline& timeline_;
  Random& random_;
  /// What Outage::at counts from.
  double zero_;
  /// The partitions come first.
  std::vector<Process> processes_;
  std::size_t partitions_;
  std::vector<NodeState> nodes_;
  std::size_t active_ = 0;
  std::size_t active_pauses_ = 0;
};

}  // namespace quorumsim::cluster
