#pragma once

#include <random>

#include "tests/sim/cluster/observe.hpp"

namespace quorumsim::test {

/// What a mix may have.
struct Allowed {
  bool lost_data = true;
  bool spares = true;
  /// Queues and flows, through which one message delays another.
  bool contention = true;
  bool hints = true;
  bool workloads = true;
  bool weak_quorums = true;
  /// Coordinators, habits, retries, joins, deletes and erasure codes. Some of these mixes are refused.
  bool store_keys = false;
  /// Three mixes in four then have quorums that are too small to overlap.
  bool mostly_stale = false;
};

/// The keys of a random scenario, drawn from a seed.
class Mix {
 public:
  Mix(std::uint64_t seed, Allowed allowed) : random_(seed), allowed_(allowed), n_(2 + below(4)) {
    add_quorum();
    add(R"("delays": {{"write": {}, "ack": {}, "read": {}, "response": {}}})", delay(3), delay(1), delay(1), delay(1));
    add_faults();
    if (one_in(2)) add(R"("timeouts": {{"write": {}, "read": {}}})", 5 + below(30), 5 + below(30));
    if (allowed.hints && one_in(2)) keys += ", " + hints();
    if (allowed.spares && one_in(3)) add(R"("sloppy_quorum": {{"spares": {}, "handoff_interval": 15}})", 1 + below(2));
    const std::string gossip_delay = allowed.store_keys ? delay(4) : "0";
    if (one_in(3)) {
      const std::string mode = pick({"push", "pull", "push_pull"});
      add(R"("anti_entropy": {{"interval": 12, "mode": "{}", "delay": {}{}}})", mode, gossip_delay,
          allowed.store_keys ? epidemic_keys(mode) : "");
    }
    repair = pick({"none", "none", "blocking", "background"});
    add(R"("read_repair": "{}")", repair);
    if (one_in(2)) {
      add(R"("read_fanout": "quorum", "replica_selection": "{}", "speculative_retry": {})",
          pick({"uniform", "nearest"}), pick({R"("none")", R"("always")", "2"}));
    }
    // On FIFO channels, a heavy tail has each trial replay thousands of rounds of gossip.
    if (allowed.contention && one_in(4) && gossip_delay.find("pareto") == std::string::npos)
      add(R"("ordered_links": true)");
    if (allowed.workloads && one_in(2)) {
      add(R"("workload": {{"write_rate": 0.1, "read_rate": 0.3, "duration": 3200, "warm_up": 100, "sessions": {}{}}})",
          1 + below(3), allowed.contention && one_in(2) ? R"(, "service_time": 0.5, "queue_limit": 4)" : "");
    } else {
      add(R"("times": [0, 3, 20, 70], "trials": 400)");
    }
    if (allowed.store_keys) add_store_keys();
  }

  std::string hints() {
    return fmt::format(R"("hinted_handoff": {{"window": {}, "replay_interval": {}}})", 5 + below(60), 2 + below(20));
  }

  std::string keys;
  std::string repair;
  bool reads_a_majority = false;

 private:
  std::uint64_t below(std::uint64_t bound) { return random_() % bound; }
  bool one_in(std::uint64_t chances) { return below(chances) == 0; }
  std::string pick(const Lines& choices) { return choices[below(choices.size())]; }
  template <class... Values>
  void add(const std::string& format, const Values&... values) {
    keys += (keys.empty() ? "" : ", ") + fmt::format(fmt::runtime(format), values...);
  }

  std::string delay(int size) {
    return pick({std::to_string(size), fmt::format(R"({{"type": "exponential", "mean": {}}})", size),
                 fmt::format(R"({{"type": "pareto", "scale": {}, "shape": 2.5}})", size)});
  }

  std::string epidemic_keys(const std::string& mode) {
    const std::string rumor = mode == "push" ? R"(, "rumor": {"stop_after": 2})" : "";
    return pick({"", R"(, "fanout": 2)"}) + pick({"", "", R"(, "synchronous": true)"}) + pick({"", rumor});
  }

  void add_quorum() {
    const std::uint64_t largest = allowed_.mostly_stale && !one_in(4) ? (n_ + 1) / 2 : n_;
    const std::uint64_t w = 1 + below(largest);
    const std::uint64_t r = allowed_.weak_quorums ? 1 + below(largest) : n_ - below(w);
    reads_a_majority = 2 * r > n_;
    add(R"("quorum": {{"n": {}, "w": {}, "r": {}}})", n_, w, r);
    std::string replicas;
    for (std::uint64_t i = 0; i < n_; ++i)
      replicas += fmt::format(R"({}{{"datacenter": "{}"}})", i == 0 ? "" : ", ", i % 2 == 0 ? "a" : "b");
    if (allowed_.store_keys && one_in(8)) replicas.insert(replicas.size() - 1, R"(, "joins": 4)");
    if (allowed_.store_keys && one_in(4))
      replicas.insert(1, pick({R"("serves_reads": false, )", R"("delays": {"apply": 2}, )"}));
    add(R"("replicas": [{}], "clients": {{"write": [{{"datacenter": "a"}}], "read": [{{"datacenter": "{}"}}]}})",
        replicas, pick({"a", "a", "b"}));
  }

  std::string fault(const std::string& more) {
    const std::string who = pick({fmt::format(R"("replicas": [{}])", below(n_)), R"("datacenter": "b")"});
    const std::string when = pick({fmt::format(R"("at": {})", static_cast<int>(below(30)) - 10),
                                   R"("uptime": {"type": "exponential", "mean": 60})"});
    return fmt::format(R"([{{{}, {}, "duration": {}{}}}])", who, when, delay(15), more);
  }

  void add_faults() {
    std::string faults = fmt::format(R"("loss": {{"{}": 0.{}}})", pick({"write", "ack", "read", "response"}), below(3));
    // Only without these do a trial's events give t-visibility.
    if (allowed_.store_keys && one_in(2)) return add(R"("faults": {{{}}})", faults);
    if (!one_in(3))
      faults += R"(, "crashes": )" + fault(allowed_.lost_data && one_in(2) ? R"(, "lose_data": true)" : "");
    if (one_in(3)) faults += R"(, "pauses": )" + fault("");
    if (one_in(2)) faults += R"(, "partitions": )" + fault("");
    add(R"("faults": {{{}}})", faults);
  }

  void add_store_keys() {
    if (one_in(2)) add(R"("coordinator": "replica")");
    if (one_in(5)) add(R"("write_fanout": "quorum")");
    if (one_in(6)) add(R"("scheduled_repair": {{"interval": {}}})", delay(25));
    if (one_in(3)) add(R"("measure": ["staleness", "t_visibility", "latency", "convergence", "traffic"])");
    std::string habits = fmt::format(R"("failure_detection": {})", 4 * below(2));
    for (const char* habit : {"refuses_unavailable", "drops_late_requests", "digest_reads", "fixed_replica_order",
                              "two_step_replay", "coordinator_writes_first", "idle_handoff"}) {
      if (one_in(5)) habits += fmt::format(R"(, "{}": true)", habit);
    }
    add(R"("habits": {{{}}})", habits);
    if (one_in(2)) return;
    keys += ", " + pick({R"("on_miss": "all")", R"("on_miss": "wait")", R"("on_failure": {"w": 1})",
                         R"("on_failure": {"r": 1})", R"("delete": {"gc_grace": 10})", R"("erasure_coding": {"k": 2})",
                         R"("correlation": {"write": 0.5})", R"("erasure_coding": {"k": 2, "wait": true})",
                         R"("within_versions": 2)", R"("common_random_numbers": true)"});
  }

  std::mt19937_64 random_;
  Allowed allowed_;
  std::uint64_t n_;
};

inline std::uint64_t stale_reads(const Tally& tally) {
  std::uint64_t stale = tally.fractions["stale_fraction"].hits;
  for (const auto& at : tally.reads) stale += at.stale;
  return stale;
}

}  // namespace quorumsim::test
