// Policies that are written against the public header, run on SimGrid.
#include "sim/protocol/policy.hpp"

#include <map>

#include "analysis/exact/solver.hpp"
#include "sim/sampler/sampler.hpp"
#include "tests/sim/cluster/observe.hpp"

namespace quorumsim::test {
namespace {

using policy::Context;
using policy::Node;

/// Each replica pushes to its peers in turn.
class RoundRobin final : public policy::GossipRule {
 public:
  void on_round(Round& round, Context& /*context*/) override {
    round.contact(round.peer(turns_[round.replica]++ % round.peer_count()), {}, Mode::push);
  }

 private:
  std::map<Node, std::size_t> turns_;
};

/// Prefers the replica whose last response was the quickest.
class QuickestLately final : public policy::ReplicaSelector {
 public:
  void rank(std::span<Node> replicas, Node /*coordinator*/, Context& /*context*/) override {
    std::stable_sort(replicas.begin(), replicas.end(), [&](Node a, Node b) { return latencies_[a] < latencies_[b]; });
  }
  void on_reply(const policy::Reply& reply, Context& /*context*/) override {
    latencies_[reply.replica] = reply.latency;
  }

 private:
  std::map<Node, double> latencies_;
};

/// Writes to one replica, and reads from one or from all three on the toss of a coin.
class CoinLevel final : public policy::LevelChooser {
 public:
  policy::Level choose(Operation& operation, Context& context) override {
    if (operation.is_write) return {1};
    const bool reads_all = context.chance(0.5);
    context.record("reads_of_all", reads_all ? 1 : 0);
    return {reads_all ? 3U : 1U};
  }
};

template <class Policy>
auto factory() {
  return [](const policy::Setup&) { return std::make_unique<Policy>(); };
}

Scenario with_policies(const std::string& keys, const std::string& policies) {
  return scenario_with_policies(R"({"quorum": {"n": 3, "w": 1, "r": 1}, "policies": {)" + policies + "}, " + keys + "}",
                                {{"round_robin", factory<RoundRobin>()},
                                 {"quickest", factory<QuickestLately>()},
                                 {"coin", factory<CoinLevel>(), {}, {{"reads_of_all", policy::Metric::mean}}}});
}

const std::string only_first_replica = R"("delays": {"write": 1000}, "replicas": [{"delays": {"write": 0}}, {}, {}], )";

TEST_CASE("a gossip rule that keeps state has all of its rounds played, whichever way the trials are split") {
  // Replica 0 reaches replica 1 at a uniform time within one interval, and replica 2 an interval later. Replica 1
  // pushes first to 0 and then to 2, so it can be the quicker only from the second interval on.
  const Scenario scenario = with_policies(only_first_replica + R"("anti_entropy": {"interval": 1}, "times": [0.5, 2])",
                                          R"("gossip": "round_robin")");
  const Tally whole = cluster::simulate(scenario, {0, 4000});
  check_staleness(whole, {0.5, 0});
  Tally parts = cluster::simulate(scenario, {0, 7});
  parts.merge(cluster::simulate(scenario, {7, 3993}));
  CHECK(parts == whole);
}

TEST_CASE("a replica selector can learn from the time that replies take") {
  const std::string keys = R"("delays": {"read": 1}, "replicas": [{"delays": {"read": 5}}, {}, {}],
      "read_fanout": "quorum", "workload": {"write_rate": 0.1, "read_rate": 1, "duration": 3200, "warm_up": 100})";
  const auto slow_reads = [&](const std::string& policies) {
    return cluster::simulate(with_policies(keys, policies), {0, 4}).durations["read_latency"].count_above(2);
  };
  CHECK(slow_reads("") > 50);
  CHECK(slow_reads(R"("selection": "quickest")") == 0);
}

TEST_CASE("a level chooser decides each operation's quorum, and counts a metric of its own") {
  const Tally tally =
      cluster::simulate(with_policies(only_first_replica + R"("times": [0, 1])", R"("level": "coin")"), {0, 4000});
  check_staleness(tally, {1.0 / 3, 1.0 / 3});
  const Ratio& reads_of_all = tally.policy_metrics.at(0);
  CHECK_THAT(reads_of_all.mean(), WithinAbs(0.5, 0.03));
  CHECK_THAT(reads_of_all.variance(), WithinRel(0.25 / 8000, 0.05));
}

TEST_CASE("a policy that promises nothing turns off every shortcut, and the other engines refuse it by name") {
  const std::string keys = R"json("delays": {"write": "exponential(mean=1)"}, "timeouts": {"write": 9})json";
  const Scenario plain = with_policies(keys, "");
  CHECK(plain.effects == Effect::none);
  const Scenario scenario = with_policies(keys, R"("level": "coin")");
  CHECK(scenario.effects == Effect::all);
  CHECK(scenario.digest != plain.digest);
  CHECK(sampler::obstacle(scenario).value().key() == R"(policies.level "coin")");
  CHECK(exact::obstacle(scenario).value().key() == R"(policies.level "coin")");
}

TEST_CASE("a policy that is not registered is refused by name") {
  CHECK_THROWS_WITH(with_policies(R"("delays": {})", R"("level": "coins")"),
                    ContainsSubstring(R"(no level chooser has that name; did you mean "coin"?)"));
}

}  // namespace
}  // namespace quorumsim::test
