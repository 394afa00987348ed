// Policies that are registered from outside the protocol, run on SimGrid.
#include "sim/protocol/policy.hpp"

#include "analysis/exact/solver.hpp"
#include "app/scenario/scenario.hpp"
#include "sim/sampler/sampler.hpp"
#include "tests/sim/cluster/observe.hpp"

namespace quorumsim::test {
namespace {

using protocol::Node;
using protocol::PolicyContext;

/// Each replica pushes to its peers in turn.
class RoundRobin final : public protocol::GossipRule {
 public:
  void reset() override { turns_.clear(); }
  void on_round(Node self, protocol::Version /*held*/, const protocol::Peers& peers, std::vector<Contact>& contacts,
                PolicyContext) override {
    contacts.push_back({peers[turns_[self]++ % peers.size()], Mode::push});
  }

 private:
  std::map<Node, std::size_t> turns_;
};

/// Prefers the replica whose last response was the quickest.
class QuickestLately final : public protocol::ReplicaSelector {
 public:
  void reset() override { latencies_.clear(); }
  void rank(std::vector<Node>& replicas, Node /*coordinator*/, PolicyContext) override {
    std::ranges::stable_sort(replicas, {}, [&](Node replica) { return latencies_[replica]; });
  }
  void on_request(const Request& request, PolicyContext context) override { asked_[request.read] = context.now; }
  void on_reply(const Request& request, bool /*is_lost*/, PolicyContext context) override {
    latencies_[request.replica] = context.now - asked_[request.read];
  }

 private:
  std::map<std::uint32_t, double> asked_;
  std::map<Node, double> latencies_;
};

/// Writes to one replica, and reads from one or from all three on the toss of a coin.
class CoinLevel final : public protocol::LevelChooser {
 public:
  Need choose(protocol::Client /*client*/, bool is_write, PolicyContext context) override {
    return {is_write || context.random.chance(0.5) ? 1U : 3U};
  }
};

Scenario with_policies(const std::string& keys, const PolicyNames& names) {
  protocol::Policies& policies = protocol::registered_policies();
  policies.gossip["round_robin"] = [](const Scenario&) { return std::make_unique<RoundRobin>(); };
  policies.selection["quickest"] = [](const Scenario&) { return std::make_unique<QuickestLately>(); };
  policies.level["coin"] = [](const Scenario&) { return std::make_unique<CoinLevel>(); };

  Scenario scenario = scenario_with(R"("quorum": {"n": 3, "w": 1, "r": 1}, )" + keys);
  scenario.policies = names;
  input::Context context(".", {});
  input::identify(scenario, context);
  return scenario;
}

const std::string only_first_replica = R"("delays": {"write": 1000}, "replicas": [{"delays": {"write": 0}}, {}, {}], )";

TEST_CASE("a gossip rule that keeps state has all of its rounds played, whichever way the trials are split") {
  // Replica 0 reaches replica 1 at a uniform time within one interval, and replica 2 an interval later. Replica 1
  // pushes first to 0 and then to 2, so it can be the quicker only from the second interval on.
  const Scenario scenario = with_policies(only_first_replica + R"("anti_entropy": {"interval": 1}, "times": [0.5, 2])",
                                          {.gossip = "round_robin"});
  const Tally whole = cluster::simulate(scenario, {0, 4000});
  check_staleness(whole, {0.5, 0});
  Tally parts = cluster::simulate(scenario, {0, 7});
  parts.merge(cluster::simulate(scenario, {7, 3993}));
  CHECK(parts == whole);
}

TEST_CASE("a replica selector can learn from the time that replies take") {
  const std::string keys = R"("delays": {"read": 1}, "replicas": [{"delays": {"read": 5}}, {}, {}],
      "read_fanout": "quorum", "workload": {"write_rate": 0.1, "read_rate": 1, "duration": 3200, "warm_up": 100})";
  const auto slow_reads = [&](const PolicyNames& names) {
    return cluster::simulate(with_policies(keys, names), {0, 4}).durations["read_latency"].count_above(2);
  };
  CHECK(slow_reads({}) > 50);
  CHECK(slow_reads({.selection = "quickest"}) == 0);
}

TEST_CASE("a level chooser decides each operation's quorum") {
  const Scenario scenario = with_policies(only_first_replica + R"("times": [0, 1])", {.level = "coin"});
  check_staleness(cluster::simulate(scenario, {0, 4000}), {1.0 / 3, 1.0 / 3});
}

TEST_CASE("a policy that is chosen by name turns off every shortcut, and the other engines refuse it") {
  const std::string keys = R"json("delays": {"write": "exponential(mean=1)"})json";
  const Scenario plain = with_policies(keys, {});
  CHECK(plain.effects == Effect::none);
  const Scenario scenario = with_policies(keys, {.level = "coin"});
  CHECK(scenario.effects == Effect::all);
  CHECK(scenario.digest != plain.digest);
  CHECK(sampler::obstacle(scenario).value().key() == "policies.level");
  CHECK(exact::obstacle(scenario).value().key() == "policies.level");
}

TEST_CASE("a policy that is not registered is refused by name") {
  CHECK_THROWS_WITH(protocol::make_level_chooser(with_policies(R"("delays": {})", {.level = "coins"})),
                    R"(no policy is called "coins"; did you mean "coin"?)");
}

}  // namespace
}  // namespace quorumsim::test
