#pragma once

#include <list>

#include "flows.hpp"

namespace peer {

/// The nodes, their faults and queues, and the network between them.
class Cluster {
 public:
  Cluster(const Scenario& scenario, Events& events)
      : scenario_(scenario),
        events_(events),
        flows_(scenario, events),
        nodes_(scenario.nodes.size()),
        began_(scenario.faults.size(), never) {}

  /// Schedules the faults. Those that recur are run in from long before `origin`, and played from `lead` before it.
  void start_faults(double origin, double lead) {
    for (size_t i = 0; i < scenario_.faults.size(); i++) {
      const Fault& fault = scenario_.faults[i];
      if (!fault.recurs) {
        schedule_fault(i, fault.at, fault.endless ? never : fault.at + fault.duration.draw());
        continue;
      }
      double begin = 0;
      double end = origin - (fault.uptime.mean + fault.duration.mean) * (8 + 8 * uniform());
      do {
        begin = end + fault.uptime.draw();
        end = begin + fault.duration.draw();
      } while (end < origin - lead);
      schedule_fault(i, begin, end);
    }
  }

  int version(int node) const { return nodes_[node].version; }
  void store(int node, int version) { nodes_[node].version = std::max(nodes_[node].version, version); }
  bool is_running(int node) const { return nodes_[node].crashes == 0 && nodes_[node].pauses == 0; }
  bool can_reach(int from, int to) const { return unreachable_since(from, to) == never; }

  /// Returns when the oldest crash or partition that now keeps `to` from `from` began.
  double unreachable_since(int from, int to) const {
    double first = never;
    for (size_t i = 0; i < began_.size(); i++) {
      const Fault& fault = scenario_.faults[i];
      if (separates(fault, from, to) || (fault.kind == Fault::Crash && fault.members[to])) {
        first = std::min(first, began_[i]);
      }
    }
    return first;
  }

  /// Sends a message with the delays of `replica`. A fallback node takes that replica's site.
  void send(int from, int to, int replica, Message message, bool carries_value, Action handle) {
    const double loss = scenario_.loss[message];
    if (is_partitioned(from, to) || (loss > 0 && uniform() < loss)) return;
    const auto site = [&](int node) { return scenario_.nodes[scenario_.is_fallback(node) ? replica : node].site; };
    const int from_site = site(from);
    const int to_site = site(to);
    const double time =
        events_.now() + scenario_.nodes[replica].delays[message].draw() + scenario_.latency[from_site][to_site];

    Action arrive = [this, from, to, message, handle = std::move(handle)] {
      if (is_partitioned(from, to) || nodes_[to].crashes > 0) return;
      const bool is_queued = scenario_.queues && (message == Write || message == Read);
      when_running(to, is_queued ? Action([this, to, handle] { enqueue(to, handle); }) : handle);
    };
    if (carries_value && scenario_.value_size > 0 && from_site != to_site) {
      arrive = [this, from_site, to_site, arrive] { flows_.start(from_site, to_site, arrive); };
    }
    events_.at(time, rank_of(message, carries_value), std::move(arrive));
  }

 private:
  struct NodeState {
    int version = 0;
    /// These count the faults that the node is in now, which may overlap.
    int crashes = 0;
    int pauses = 0;
    int incarnation = 0;
    bool is_serving = false;
    std::list<Action> held_by_pause;
    std::list<Action> queue;
  };

  static Rank rank_of(Message message, bool carries_value) {
    if (message == Write) return Rank::Version;
    if (message == Gossip) return carries_value ? Rank::Version : Rank::Round;
    return message == Read ? Rank::Read : Rank::Reply;
  }

  static bool separates(const Fault& fault, int a, int b) {
    return fault.kind == Fault::Partition && fault.members[a] != fault.members[b];
  }

  bool is_partitioned(int a, int b) const {
    for (size_t i = 0; i < began_.size(); i++) {
      if (began_[i] != never && separates(scenario_.faults[i], a, b)) return true;
    }
    return false;
  }

  void schedule_fault(size_t index, double begin, double end) {
    events_.at(begin, Rank::Change, [this, index] { switch_fault(index, true); });
    if (end == never) return;
    events_.at(end, Rank::Change, [this, index] {
      switch_fault(index, false);
      const Fault& fault = scenario_.faults[index];
      if (!fault.recurs) return;
      const double next = events_.now() + fault.uptime.draw();
      schedule_fault(index, next, next + fault.duration.draw());
    });
  }

  void switch_fault(size_t index, bool on) {
    const Fault& fault = scenario_.faults[index];
    began_[index] = on ? events_.now() : never;
    if (fault.kind == Fault::Partition) return;
    NodeState& node = nodes_[std::find(fault.members.begin(), fault.members.end(), true) - fault.members.begin()];
    (fault.kind == Fault::Crash ? node.crashes : node.pauses) += on ? 1 : -1;
    if (fault.kind == Fault::Crash && on) {
      node.held_by_pause.clear();
      node.queue.clear();
      node.is_serving = false;
      node.incarnation++;
      if (fault.lose_data) node.version = 0;
    }
    while (node.pauses == 0 && !node.held_by_pause.empty()) take_first(node.held_by_pause)();
  }

  static Action take_first(std::list<Action>& actions) {
    Action first = std::move(actions.front());
    actions.pop_front();
    return first;
  }

  void when_running(int node, Action action) {
    if (nodes_[node].pauses > 0) {
      nodes_[node].held_by_pause.push_back(std::move(action));
    } else {
      action();
    }
  }

  void enqueue(int node, Action job) {
    if (nodes_[node].queue.size() >= scenario_.queue_limit) return;
    nodes_[node].queue.push_back(std::move(job));
    serve(node);
  }

  void serve(int node) {
    NodeState& state = nodes_[node];
    if (state.is_serving || state.queue.empty()) return;
    state.is_serving = true;
    const double end = events_.now() + scenario_.service_time.draw();
    events_.at(end, Rank::Version, [this, node, &state, incarnation = state.incarnation] {
      if (incarnation != state.incarnation) return;
      when_running(node, [this, node, &state] {
        const Action job = take_first(state.queue);
        state.is_serving = false;
        job();
        serve(node);
      });
    });
  }

  const Scenario& scenario_;
  Events& events_;
  Flows flows_;
  std::vector<NodeState> nodes_;
  /// When each fault began, or `never` while it is off.
  std::vector<double> began_;
};

}  // namespace peer
