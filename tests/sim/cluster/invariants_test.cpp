// What must hold for any mix of the production keys, on mixes that are drawn from fixed seeds.

#include <cmath>
#include <random>
#include <regex>

#include "tests/sim/cluster/observe.hpp"

namespace quorumsim::test {
namespace {

/// What a mix may have.
struct Allowed {
  bool lost_data = true;
  bool spares = true;
  /// Queues and flows, through which one message delays another.
  bool contention = true;
  bool hints = true;
  bool workloads = true;
  bool weak_quorums = true;
};

class Mix {
 public:
  Mix(std::uint64_t seed, Allowed allowed) : random_(seed), allowed_(allowed), n_(2 + below(4)) {
    add_quorum();
    add(R"("delays": {{"write": {}, "ack": {}, "read": {}, "response": {}}})", delay(3), delay(1), delay(1), delay(1));
    add_faults();
    if (one_in(2)) add(R"("timeouts": {{"write": {}, "read": {}}})", 5 + below(30), 5 + below(30));
    if (allowed.hints && one_in(2)) keys += ", " + hints();
    if (allowed.spares && one_in(3)) add(R"("sloppy_quorum": {{"spares": {}, "handoff_interval": 15}})", 1 + below(2));
    if (one_in(3)) add(R"("anti_entropy": {{"interval": 12, "mode": "{}"}})", pick({"push", "pull", "push_pull"}));
    repair = pick({"none", "none", "blocking", "background"});
    add(R"("read_repair": "{}")", repair);
    if (one_in(2)) {
      add(R"("read_fanout": "quorum", "replica_selection": "{}", "speculative_retry": {})",
          pick({"uniform", "nearest"}), pick({R"("none")", R"("always")", "2"}));
    }
    if (allowed.contention && one_in(4)) add(R"("ordered_links": true)");
    if (allowed.workloads && one_in(2)) {
      add(R"("workload": {{"write_rate": 0.1, "read_rate": 0.3, "duration": 3200, "warm_up": 100, "sessions": {}{}}})",
          1 + below(3), allowed.contention && one_in(2) ? R"(, "service_time": 0.5, "queue_limit": 4)" : "");
    } else {
      add(R"("times": [0, 3, 20, 70], "trials": 400)");
    }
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

  void add_quorum() {
    const std::uint64_t w = 1 + below(n_);
    const std::uint64_t r = allowed_.weak_quorums ? 1 + below(n_) : n_ - below(w);
    reads_a_majority = 2 * r > n_;
    add(R"("quorum": {{"n": {}, "w": {}, "r": {}}})", n_, w, r);
    std::string replicas;
    for (std::uint64_t i = 0; i < n_; ++i)
      replicas += fmt::format(R"({}{{"datacenter": "{}"}})", i == 0 ? "" : ", ", i % 2 == 0 ? "a" : "b");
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
    if (!one_in(3))
      faults += R"(, "crashes": )" + fault(allowed_.lost_data && one_in(2) ? R"(, "lose_data": true)" : "");
    if (one_in(3)) faults += R"(, "pauses": )" + fault("");
    if (one_in(2)) faults += R"(, "partitions": )" + fault("");
    add(R"("faults": {{{}}})", faults);
  }

  std::mt19937_64 random_;
  Allowed allowed_;
  std::uint64_t n_;
};

Tally simulate_whole(const std::string& keys) {
  const Scenario scenario = scenario_with(keys);
  return cluster::simulate(scenario, {0, scenario.trials});
}

std::uint64_t stale_reads(const Tally& tally) {
  std::uint64_t stale = tally.fractions["stale_fraction"].hits;
  for (const auto& at : tally.reads) stale += at.stale;
  return stale;
}

TEST_CASE("actors and timers count the very same, given the same random numbers") {
  for (std::uint64_t seed = 0; seed < 80; ++seed) {
    std::string keys = Mix(seed, {}).keys;
    if (seed % 2 == 1) {
      keys += R"(, "platform": {"sites": ["a", "b"], "latency": [[0, 1], [2, 0.5]], "values": "one_way"})";
      keys = std::regex_replace(keys, std::regex(R"re(\{"datacenter": "(.)"\})re"),
                                R"({"datacenter": "$1", "host": "$1"})");
    }
    INFO(keys);
    Scenario scenario = scenario_with(keys);
    const TrialRange trials{0, scenario.production.workload ? 2U : 100U};
    const Tally on_timers = cluster::simulate(scenario, trials);
    scenario.simgrid.actors = true;
    CHECK(cluster::simulate(scenario, trials) == on_timers);
  }
}

TEST_CASE("every operation of any mix is counted once, whichever way its trials are split") {
  std::uint64_t stale = 0;
  for (std::uint64_t seed = 0; seed < 150; ++seed) {
    const Mix mix(seed, {});
    INFO(mix.keys);
    const Scenario scenario = scenario_with(mix.keys);
    const Tally whole = cluster::simulate(scenario, {0, scenario.trials});
    Tally halves = cluster::simulate(scenario, {0, 3});
    halves.merge(cluster::simulate(scenario, {3, scenario.trials - 3}));
    CHECK(halves == whole);

    const Fraction& writes = whole.fractions["failed_writes"];
    CHECK(whole.durations["write_latency"].count() == writes.total - writes.hits);
    std::uint64_t reads = 0;
    for (const auto& at : whole.reads) reads += at.completed + at.failed;
    // A write is followed by a read at every listed time, or where reads affect each other, at one.
    const std::uint64_t commits = writes.total - writes.hits;
    if (!scenario.production.workload) CHECK((reads == commits || reads == commits * whole.reads.size()));
    // What the client's own write superseded was superseded by a commit.
    CHECK(whole.fractions["read_your_writes_violations"].hits <= whole.fractions["stale_fraction"].hits);
    stale += stale_reads(whole);
  }
  CHECK(stale > 0);
}

TEST_CASE("a strict quorum without lost data or spares is never stale") {
  for (std::uint64_t seed = 1000; seed < 1300; ++seed) {
    const Mix mix(seed, {.lost_data = false, .spares = false, .weak_quorums = false});
    INFO(mix.keys);
    CHECK(stale_reads(simulate_whole(mix.keys)) == 0);
  }
}

TEST_CASE("majority reads with blocking repair, without lost data or spares, never go back in time") {
  int tried = 0;
  for (std::uint64_t seed = 2000; seed < 2600; ++seed) {
    const Mix mix(seed, {.lost_data = false, .spares = false});
    if (mix.repair != "blocking" || !mix.reads_a_majority) continue;
    INFO(mix.keys);
    const Fraction violations = simulate_whole(mix.keys).fractions["monotonic_read_violations"];
    CHECK(violations.hits == 0);
    tried += violations.total > 0 ? 1 : 0;
  }
  CHECK(tried >= 20);
}

TEST_CASE("without queues, flows or lost data, hints never make reads staler beyond chance") {
  int helped = 0;
  for (std::uint64_t seed = 3000; seed < 3150; ++seed) {
    Mix mix(seed, {.lost_data = false, .contention = false, .hints = false, .workloads = false});
    const std::string hinted = mix.keys + ", " + mix.hints();
    INFO(hinted);
    const Tally without = simulate(mix.keys, 1500), with = simulate(hinted, 1500);
    for (std::size_t i = 0; i < with.reads.size(); ++i) {
      const auto a = static_cast<double>(without.reads[i].completed), b = static_cast<double>(with.reads[i].completed);
      const auto stale_a = static_cast<double>(without.reads[i].stale),
                 stale_b = static_cast<double>(with.reads[i].stale);
      if (a == 0 || b == 0) continue;
      const double pooled = (stale_a + stale_b) / (a + b);
      const double chance = 5 * std::sqrt(pooled * (1 - pooled) * (1 / a + 1 / b));
      CHECK(stale_b / b - stale_a / a <= chance);
      helped += stale_a / a - stale_b / b > chance ? 1 : 0;
    }
  }
  CHECK(helped >= 5);
}

}  // namespace
}  // namespace quorumsim::test
