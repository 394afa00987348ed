// What must hold for any mix of the production keys, on mixes that are drawn from fixed seeds.
#include <cmath>
#include <regex>

#include "tests/sim/cluster/mix.hpp"

namespace quorumsim::test {
namespace {

Tally simulate_whole(const std::string& keys) {
  const Scenario scenario = scenario_with(keys);
  return cluster::simulate(scenario, {0, scenario.trials});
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
