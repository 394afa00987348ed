// Convergence, traffic and scheduled repair, against values that can be worked out by hand.
#include <cmath>

#include "sim/sampler/sampler.hpp"
#include "tests/sim/cluster/observe.hpp"

namespace quorumsim::test {
namespace {

void check_mean(const Tally& tally, metrics::Id<metrics::means> metric, double expected) {
  const Ratio& ratio = tally.means[metric];
  CAPTURE(metrics::means.at(metric.index).name);
  CHECK_THAT(ratio.mean(), WithinAbs(expected, 5 * std::sqrt(ratio.variance()) + 1e-9));
}

const std::string spreading = R"("measure": ["convergence", "traffic"], "times": [0], )";

TEST_CASE("rounds that are not played are counted all the same") {
  // Both replicas get the write at 1,000.5, and until then their rounds can change nothing.
  const auto [interval, rounds] = GENERATE(table<std::string, double>({
      {R"("interval": 1, "synchronous": true)", 1000},
      {R"("interval": 1)", 1000.5},
      {R"json("interval": "exponential(mean=2)")json", 500.25},
      {R"json("interval": "uniform(min=0, max=0.2)")json", 10'005},
  }));
  CAPTURE(interval);
  const Scenario scenario = scenario_with(spreading + R"("quorum": {"n": 2, "w": 1, "r": 1},
      "delays": {"write": 1000.5}, "faults": {"loss": {"gossip": 0.25}}, "anti_entropy": {"mode": "pull", )" +
                                          interval + "}");
  for (const Tally& tally : {cluster::simulate(scenario, {0, 300}), sampler::simulate(scenario, {0, 300})}) {
    CHECK_THAT(tally.means["traffic_gossip"].mean(), WithinRel(2 * rounds, 0.01));
    CHECK_THAT(tally.means["traffic_gossip_reply"].mean(), WithinRel(1.5 * rounds, 0.02));
    check_mean(tally, "traffic_write", 2);
    CHECK(tally.durations["convergence_time"].mean() == Approx(1000.5).epsilon(1e-3));
  }
}

TEST_CASE("a write that goes only to its quorum never spreads, with timers or with actors") {
  const std::string actors = GENERATE("false", "true");
  const Tally tally = simulate(R"json("quorum": {"n": 5, "w": 2, "r": 1}, "delays": {"write": "exponential(mean=1)"},
      "write_fanout": "quorum", "hinted_handoff": true, "times": [0, "1 h"],
      "measure": ["staleness", "convergence", "traffic"], "simgrid": {"actors": )json" +
                                   actors + "}",
                               1000);
  check_staleness(tally, {0.6, 0.6});
  check_mean(tally, "residue", 0.6);
  check_mean(tally, "traffic_total", 4);
}

TEST_CASE("a scheduled repair reaches only the replicas that are up and in reach") {
  const std::string one_source = R"("quorum": {"n": 3, "w": 1, "r": 1}, "delays": {"write": 1e6},
      "replicas": [{"delays": {"write": 0}}, {}, {}], "scheduled_repair": {"interval": 10}, "read_fanout": "quorum", )";
  // The write begins at a uniform point of the cycle.
  check_staleness(simulate(one_source + R"("times": [0, 2.5, 10])", 3000), {2.0 / 3, 0.5, 0});
  const Tally cut_off = simulate(
      one_source + spreading + R"("faults": {"partitions": [{"replicas": [2], "at": -1, "duration": 100}]})", 500);
  check_mean(cut_off, "traffic_repair", 2);
  CHECK_THAT(cut_off.durations["convergence_time"].mean(), WithinAbs(104, 0.7));
}

TEST_CASE("a workload counts its messages for each unit of time") {
  const Scenario scenario = scenario_with(R"("quorum": {"n": 4, "w": 1, "r": 1}, "delays": {"write": 1, "read": 1},
      "write_fanout": 3, "measure": ["traffic"], "anti_entropy": {"interval": 0.5, "fanout": 2, "mode": "push"},
      "workload": {"write_rate": 0.02, "read_rate": 0.1, "duration": 16000})");
  const Tally tally = cluster::simulate(scenario, {0, scenario.trials});
  check_mean(tally, "traffic_write", 0.06);
  check_mean(tally, "traffic_response", 0.4);
  CHECK_THAT(tally.means["traffic_gossip"].mean(), WithinRel(16, 0.002));
}

}  // namespace
}  // namespace quorumsim::test
