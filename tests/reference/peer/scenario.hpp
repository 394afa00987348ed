#pragma once

#include <array>
#include <map>

#include "delay.hpp"

namespace peer {

enum Message { Write, Ack, Read, Response, Gossip };
constexpr std::array<const char*, 5> message_names{"write", "ack", "read", "response", "gossip"};

/// A consistency level is met when each of its groups has given enough replies.
struct Group {
  std::vector<int> replicas;
  int needed;
};

struct Node {
  int site = 0;
  std::string datacenter;
  std::array<Delay, 5> delays;
  /// The consistency level of a client's operations.
  std::vector<Group> level;
};

struct Fault {
  enum Kind { Crash, Pause, Partition };

  Kind kind;
  /// Marks the one node that crashes or pauses, or the nodes on one side of a partition.
  std::vector<bool> members;
  bool recurs = false;
  bool endless = false;
  bool lose_data = false;
  double at = 0;
  Delay uptime;
  Delay duration;
};

/// A subset of the scenario format: bare numbers only, inline sites, explicit `clients`, and no sweeps.
struct Scenario {
  int n;
  int fallback_nodes = 0;
  int fragments_needed = 1;
  /// Nodes are numbered in this order: replicas, fallback nodes, writers, readers.
  std::vector<Node> nodes;
  std::vector<int> writers;
  std::vector<int> readers;
  std::vector<double> times;

  std::vector<std::string> sites;
  std::vector<std::vector<double>> latency{{0}};
  double bandwidth = 0;
  double value_size = 0;
  std::array<double, 5> loss{};
  std::vector<Fault> faults;

  double write_timeout = never;
  double read_timeout = never;
  bool hints = false;
  double hint_window = 10'800'000;
  double replay_interval = 10'000;
  double handoff_interval = 60'000;
  bool ask_all = true;
  bool nearest_first = false;
  double retry_after = never;
  std::string read_repair;

  bool gossip = false;
  bool push = true;
  bool pull = true;
  Delay gossip_interval;
  std::vector<std::vector<int>> peers;

  bool workload = false;
  double write_rate = 0;
  double read_rate = 0;
  double warm_up = 0;
  int sessions = 1;
  bool queues = false;
  size_t queue_limit = 1000;
  Delay service_time;

  explicit Scenario(const json& file) : n(file.at("quorum").at("n")) {
    read_replicas(file);
    writers = read_clients(file, "write", file.at("quorum").at("w"));
    readers = read_clients(file, "read", file.at("quorum").at("r"));
    read_faults(part(file, "faults"));
    read_protocol(file);
    if (file.contains("anti_entropy")) read_gossip(file["anti_entropy"]);
    if (file.contains("workload")) read_workload(file["workload"]);
    value_size = file.value("value_size", 0.0);
    times = file.value("times", times);
  }

  int node_count() const { return static_cast<int>(nodes.size()); }
  bool is_fallback(int node) const { return node >= n && node < n + fallback_nodes; }
  double route(int from, int to) const { return latency[nodes[from].site][nodes[to].site]; }

 private:
  static json part(const json& whole, const char* key) { return whole.value(key, json::object()); }

  int site_of(const json& node) const {
    return static_cast<int>(std::find(sites.begin(), sites.end(), node.value("host", "")) - sites.begin());
  }

  void read_replicas(const json& file) {
    const json platform = part(file, "platform");
    sites = platform.value("sites", std::vector<std::string>{""});
    latency = platform.value("latency", latency);
    bandwidth = platform.value("bandwidth", 0.0);
    fallback_nodes = part(file, "sloppy_quorum").value("spares", 0);
    nodes.resize(n + fallback_nodes);

    // Equal delays share one estimate of their median, so that they tie in the choice of the nearest replica.
    std::map<json, Delay> known;
    for (int i = 0; i < n; i++) {
      const json own = file.contains("replicas") ? file["replicas"][i] : json::object();
      json delays = file.at("delays");
      delays.update(part(own, "delays"));
      nodes[i].site = site_of(own);
      nodes[i].datacenter = own.value("datacenter", "");
      for (const Message message : {Write, Ack, Read, Response}) {
        const json delay = delays.value(message_names[message], json(0));
        nodes[i].delays[message] = known.try_emplace(delay, delay).first->second;
      }
    }
  }

  std::vector<int> read_clients(const json& file, const char* role, const json& level) {
    std::vector<int> clients;
    for (json client : part(file, "clients").value(role, json::array({json::object()}))) {
      if (client.is_string()) client = {{"host", client}};
      Node node;
      node.site = site_of(client);
      for (int i = 0; i < n; i++) {
        if (nodes[i].site == node.site) node.datacenter = nodes[i].datacenter;
      }
      node.datacenter = client.value("datacenter", node.datacenter);
      node.level = groups(level, node.datacenter);
      clients.push_back(node_count());
      nodes.push_back(node);
    }
    return clients;
  }

  std::vector<Group> groups(const json& level, const std::string& local) const {
    const auto majority = [](const std::vector<int>& of) { return Group{of, static_cast<int>(of.size()) / 2 + 1}; };
    std::vector<int> all;
    std::map<std::string, std::vector<int>> by_datacenter;
    for (int i = 0; i < n; i++) {
      all.push_back(i);
      by_datacenter[nodes[i].datacenter].push_back(i);
    }
    if (level.is_number()) return {{all, level.get<int>()}};
    if (level == "local_one") return {{by_datacenter[local], 1}};
    if (level == "local_quorum") return {majority(by_datacenter[local])};
    if (level != "each_quorum") throw std::runtime_error("unknown consistency level: " + level.dump());
    std::vector<Group> each;
    for (const auto& [name, replicas] : by_datacenter) each.push_back(majority(replicas));
    return each;
  }

  void read_faults(const json& all) {
    for (size_t i = 0; i < loss.size(); i++) loss[i] = part(all, "loss").value(message_names[i], 0.0);
    for (const json& fault : all.value("crashes", json::array())) read_fault(fault, Fault::Crash);
    for (const json& fault : all.value("pauses", json::array())) read_fault(fault, Fault::Pause);
    for (const json& fault : all.value("partitions", json::array())) read_fault(fault, Fault::Partition);
  }

  void read_fault(const json& given, Fault::Kind kind) {
    Fault fault{kind, members_of(given, kind == Fault::Partition)};
    fault.recurs = given.contains("uptime");
    fault.endless = !given.contains("duration");
    if (fault.recurs) fault.uptime = Delay(given["uptime"]);
    if (!fault.endless) fault.duration = Delay(given["duration"]);
    fault.at = given.value("at", 0.0);
    fault.lose_data = given.value("lose_data", false);
    if (kind == Fault::Partition) {
      faults.push_back(fault);
      return;
    }
    // Each replica crashes or pauses on its own.
    for (int i = 0; i < n; i++) {
      if (!fault.members[i]) continue;
      Fault& single = faults.emplace_back(fault);
      single.members.assign(nodes.size(), false);
      single.members[i] = true;
    }
  }

  std::vector<bool> members_of(const json& fault, bool is_partition) const {
    std::vector<bool> members(nodes.size());
    const bool names_none = !is_partition && !fault.contains("datacenter") && !fault.contains("replicas");
    if (names_none || fault.value("replicas", json()) == "all") {
      std::fill_n(members.begin(), n, true);
    } else {
      for (const int replica : fault.value("replicas", std::vector<int>{})) members[replica] = true;
    }
    for (int i = 0; i < (is_partition ? node_count() : n); i++) {
      if (fault.value("datacenter", json()) == nodes[i].datacenter) members[i] = true;
    }
    for (const int fallback : fault.value("spares", std::vector<int>{})) members[n + fallback] = true;
    for (const std::string& name : fault.value("clients", std::vector<std::string>{})) {
      for (int client = writers.front(); client < node_count(); client++) {
        const char* role = client < readers.front() ? "write" : "read";
        if (name == role || name == sites[nodes[client].site]) members[client] = true;
      }
    }
    return members;
  }

  void read_protocol(const json& file) {
    write_timeout = part(file, "timeouts").value("write", never);
    read_timeout = part(file, "timeouts").value("read", never);
    hints = file.contains("hinted_handoff");
    if (hints && file["hinted_handoff"].is_object()) {
      hint_window = file["hinted_handoff"].value("window", hint_window);
      replay_interval = file["hinted_handoff"].value("replay_interval", replay_interval);
    }
    handoff_interval = part(file, "sloppy_quorum").value("handoff_interval", handoff_interval);
    fragments_needed = part(file, "erasure_coding").value("k", 1);
    read_repair = file.value("read_repair", "none");
    ask_all = file.value("read_fanout", "all") == "all";
    nearest_first = file.value("replica_selection", "uniform") == "nearest";
  }

  void read_gossip(const json& given) {
    gossip = true;
    gossip_interval = Delay(given.at("interval"));
    push = given.value("mode", "") != "pull";
    pull = given.value("mode", "") != "push";
    const std::string graph = given.value("peers", "complete");
    const auto are_peers = [&](int a, int b) {
      if (graph == "ring") return (a + 1) % n == b || (b + 1) % n == a;
      return graph != "star" || a == 0 || b == 0;
    };
    peers.resize(n);
    for (int a = 0; a < n; a++) {
      nodes[a].delays[Gossip] = Delay(given.value("delay", json(0)));
      for (int b = 0; b < n; b++) {
        if (a != b && are_peers(a, b)) peers[a].push_back(b);
      }
    }
  }

  void read_workload(const json& given) {
    workload = true;
    write_rate = given.at("write_rate");
    read_rate = given.at("read_rate");
    warm_up = given.at("warm_up");
    sessions = given.value("sessions", sessions);
    queue_limit = given.value("queue_limit", queue_limit);
    queues = given.contains("service_time");
    if (queues) service_time = Delay(given["service_time"]);
  }
};

}  // namespace peer
