#pragma once

#include <memory>

#include "cluster.hpp"
#include "operation.hpp"

namespace peer {

/// The protocol: writes, reads, hints, read repair and anti-entropy.
///
/// Two choices that the manual leaves open follow quorumsim. A write that a fallback node took leaves no hint, and a
/// speculative retry goes to a datacenter that still lacks replies.
class Store {
 public:
  Store(const Scenario& scenario, Events& events)
      : scenario_(scenario), events_(events), cluster_(scenario, events), hints_(scenario.nodes.size()) {}

  /// Starts faults and gossip so early that they are in their steady state at `origin`.
  void start_background(double origin) {
    const Scenario& s = scenario_;
    const double lead = s.gossip ? 8 * s.nodes[0].delays[Gossip].mean + s.route(0, s.n - 1) : 0;
    cluster_.start_faults(origin, lead);
    for (int replica = 0; s.gossip && replica < s.n; replica++) {
      double first = origin - lead - s.gossip_interval.mean * (8 + 8 * uniform());
      while (first < origin - lead) first += s.gossip_interval.draw();
      events_.at(first, Rank::Round, [this, replica] { gossip(replica); });
    }
  }

  void write(int client, Tally* tally, OnSuccess then) {
    const Op op = begin(client, tally, "write", scenario_.write_timeout, std::move(then));
    const int version = ++last_version_;
    for (int replica = 0; replica < scenario_.n; replica++) {
      const auto is_acknowledged = std::make_shared<bool>(false);
      const int node = node_for(*op, replica);
      if (scenario_.hints) hint_unless(is_acknowledged, client, node, replica, version);
      send_version(client, node, replica, version, [=] {
        *is_acknowledged = true;
        if (op->count_reply(replica) && op->is_level_met()) op->succeed(version);
      });
    }
  }

  void read(int client, Tally* tally, OnSuccess then) {
    const Op op = begin(client, tally, "read", scenario_.read_timeout, std::move(then));
    if (scenario_.ask_all) {
      for (int replica = 0; replica < scenario_.n; replica++) ask(op, replica);
      return;
    }
    std::vector<int> unasked;
    for (const Group& group : scenario_.nodes[client].level) {
      const std::vector<int> order = by_preference(client, group.replicas);
      for (int i = 0; i < group.needed; i++) ask(op, order[i]);
      unasked.insert(unasked.end(), order.begin() + group.needed, order.end());
    }
    if (scenario_.retry_after == never) return;
    events_.at(events_.now() + scenario_.retry_after, Rank::Timer, [this, op, unasked] { retry(op, unasked); });
  }

  /// Draws the latency of a read that meets no fault, queue or flow. Call it only before faults are started.
  double draw_plain_read_latency() {
    const int client = scenario_.readers[pick(scenario_.readers.size())];
    double slowest = 0;
    for (const Group& group : scenario_.nodes[client].level) {
      const std::vector<int> order = by_preference(client, group.replicas);
      for (int i = 0; i < group.needed; i++) {
        const auto& delays = scenario_.nodes[order[i]].delays;
        const double request = round_trip(client, order[i]) + delays[Read].draw();
        slowest = std::max(slowest, request + delays[Response].draw());
      }
    }
    return slowest;
  }

 private:
  using Op = std::shared_ptr<Operation>;

  /// Holds the versions that a writer or a fallback node has yet to deliver, by replica.
  struct Hints {
    std::map<int, int> versions;
    bool is_replaying = false;
  };

  Op begin(int client, Tally* tally, const char* kind, double timeout, OnSuccess then) {
    auto op =
        std::make_shared<Operation>(events_, tally, kind, scenario_.nodes[client].level, timeout, std::move(then));
    op->client = client;
    return op;
  }

  /// Returns the replica itself if the client can reach it, and otherwise the next fallback node that it can.
  int node_for(Operation& op, int replica) {
    if (cluster_.can_reach(op.client, replica)) return replica;
    while (op.fallback_nodes_tried < scenario_.fallback_nodes) {
      const int fallback = scenario_.n + op.fallback_nodes_tried++;
      if (cluster_.can_reach(op.client, fallback)) return fallback;
    }
    return replica;
  }

  void send_version(int from, int to, int replica, int version, const Action& acknowledged) {
    cluster_.send(from, to, replica, Write, true, [=, this] {
      cluster_.store(to, version);
      if (to != replica) keep_hint(to, replica, version, scenario_.handoff_interval);
      cluster_.send(to, from, replica, Ack, false, acknowledged);
    });
  }

  /// Keeps a hint at once for a node that is known to be unreachable, and otherwise once the write has timed out.
  void hint_unless(const std::shared_ptr<bool>& is_acknowledged, int client, int node, int replica, int version) {
    const Action hint = [=, this] {
      const bool is_in_window = events_.now() - cluster_.unreachable_since(client, replica) <= scenario_.hint_window;
      if (!*is_acknowledged && is_in_window) keep_hint(client, replica, version, scenario_.replay_interval);
    };
    if (cluster_.can_reach(client, node)) {
      events_.at(events_.now() + (scenario_.write_timeout == never ? 2000 : scenario_.write_timeout), Rank::Timer,
                 hint);
    } else {
      hint();
    }
  }

  /// A timer of uniformly random phase resends a holder's hints until they are acknowledged.
  void keep_hint(int holder, int replica, int version, double period) {
    Hints& hints = hints_[holder];
    hints.versions[replica] = std::max(hints.versions[replica], version);
    if (hints.is_replaying) return;
    hints.is_replaying = true;
    replay_hints(holder, events_.now() + period * uniform(), period);
  }

  void replay_hints(int holder, double time, double period) {
    events_.at(time, Rank::Timer, [this, holder, period] {
      for (const auto& [replica, version] : hints_[holder].versions) {
        if (version == 0 || !cluster_.can_reach(holder, replica)) continue;
        send_version(holder, replica, replica, version, [&kept = hints_[holder].versions[replica], sent = version] {
          if (kept <= sent) kept = 0;
        });
      }
      replay_hints(holder, events_.now() + period, period);
    });
  }

  /// Plays one round of a replica's anti-entropy, and schedules the next.
  void gossip(int self) {
    events_.at(events_.now() + scenario_.gossip_interval.draw(), Rank::Round, [this, self] { gossip(self); });
    if (!cluster_.is_running(self)) return;
    const int other = scenario_.peers[self][pick(scenario_.peers[self].size())];
    const int pushed = scenario_.push ? cluster_.version(self) : 0;
    if (!scenario_.pull && pushed == 0) return;
    cluster_.send(self, other, self, Gossip, pushed > cluster_.version(other), [this, self, other, pushed] {
      cluster_.store(other, pushed);
      const int pulled = cluster_.version(other);
      if (!scenario_.pull || pulled == 0) return;
      const bool is_news = pulled > cluster_.version(self);
      cluster_.send(other, self, self, Gossip, is_news, [this, self, pulled] { cluster_.store(self, pulled); });
    });
  }

  double round_trip(int a, int b) const { return scenario_.route(a, b) + scenario_.route(b, a); }

  /// Orders replicas for a read: reachable ones first, then the nearest if that is asked for, and ties at random.
  std::vector<int> by_preference(int client, std::vector<int> replicas) const {
    const auto key = [&](int replica) {
      const auto& delays = scenario_.nodes[replica].delays;
      const double cost = round_trip(client, replica) + delays[Read].median + delays[Response].median;
      return std::pair{!cluster_.can_reach(client, replica), scenario_.nearest_first ? cost : 0};
    };
    std::shuffle(replicas.begin(), replicas.end(), generator);
    std::stable_sort(replicas.begin(), replicas.end(), [&](int a, int b) { return key(a) < key(b); });
    return replicas;
  }

  void retry(const Op& op, const std::vector<int>& unasked) {
    for (const int replica : by_preference(op->client, unasked)) {
      if (op->needs(replica) && (scenario_.fallback_nodes > 0 || cluster_.can_reach(op->client, replica))) {
        ask(op, replica);
        return;
      }
    }
  }

  void ask(const Op& op, int replica) {
    const int node = node_for(*op, replica);
    cluster_.send(op->client, node, replica, Read, false, [=, this] {
      const Operation::Response response{node, replica, cluster_.version(node)};
      cluster_.send(node, op->client, replica, Response, true, [=, this] { receive(op, response); });
    });
  }

  void receive(const Op& op, const Operation::Response& response) {
    const bool repairs_in_background = scenario_.read_repair == "background";
    const bool is_counted = op->count_reply(response.replica);
    if (is_counted || repairs_in_background) op->responses.push_back(response);
    if (is_counted) op->newest_version = std::max(op->newest_version, response.version);
    if (!op->is_level_met()) return;
    if (is_counted) conclude(op);
    if (repairs_in_background) repair_in_background(*op);
  }

  /// Returns the newest version to the client, after any blocking repairs.
  void conclude(const Op& op) {
    const int newest = op->newest_version;
    int fragments = 0;
    for (const Operation::Response& response : op->responses) {
      fragments += response.version == newest;
      if (scenario_.read_repair != "blocking" || response.version == newest) continue;
      op->repairs_awaited++;
      send_version(op->client, response.node, response.replica, newest, [op, newest] {
        if (--op->repairs_awaited == 0) op->succeed(newest);
      });
    }
    if (op->repairs_awaited == 0) op->succeed(fragments >= scenario_.fragments_needed ? newest : 0);
  }

  void repair_in_background(Operation& op) {
    for (const Operation::Response& response : op.responses) {
      op.newest_version = std::max(op.newest_version, response.version);
    }
    for (Operation::Response& response : op.responses) {
      if (response.version == op.newest_version) continue;
      response.version = op.newest_version;
      send_version(op.client, response.node, response.replica, response.version, [] {});
    }
  }

  const Scenario& scenario_;
  Events& events_;
  Cluster cluster_;
  std::vector<Hints> hints_;
  int last_version_ = 0;
};

}  // namespace peer
