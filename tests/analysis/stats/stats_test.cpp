#include <algorithm>
#include <cmath>

#include "analysis/stats/assess.hpp"
#include "analysis/stats/binomial.hpp"
#include "app/scenario/scenario.hpp"
#include "sim/cluster/cluster.hpp"
#include "sim/sampler/sampler.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/scenarios.hpp"

using namespace quorumsim;

namespace {

/// The paper's N=3, W=R=1, where p(t) = e^−t / 2 for a write rate of 1.
Scenario paper(const std::string& more = R"("times": [0, 1, 2])",
               const std::string& write = R"({"type": "exponential", "rate": 1})") {
  return test::scenario_of(
      R"({"quorum": {"n": 3, "w": 1, "r": 1}, "delays": {"read": {"type": "exponential", "rate": 1}, "write": )" +
      write + "}, " + more + "}");
}

PointResult judged(const Scenario& point, const Tally& tally) {
  exact::Solver solver;
  PointResult result = stats::assess(point, Engine::simgrid, tally, &solver);
  stats::judge({&result, 1});
  return result;
}

PointResult sampled(const Scenario& point, std::uint64_t trials) {
  return judged(point, sampler::simulate(point, {0, trials}));
}

bool covers(const Estimate& estimate, double truth) { return estimate.low <= truth && truth <= estimate.high; }

}  // namespace

TEST_CASE("binomial tails and intervals match values worked out by hand") {
  CHECK_THAT(stats::chance_of_at_least(8, 10, 0.5), WithinRel(56.0 / 1024, 1e-12));
  CHECK_THAT(stats::chance_of_at_most(1, 4, 0.25), WithinRel(189.0 / 256, 1e-12));
  CHECK(stats::chance_of_at_least(1, 10, 0) == 0);
  CHECK_THAT(stats::proportion_interval(0, 100).high, WithinRel(1 - std::pow(0.025, 0.01), 1e-12));
  CHECK_THAT(stats::proportion_interval(10, 10).low, WithinRel(std::pow(0.025, 0.1), 1e-12));
  CHECK_THAT(stats::proportion_interval(1, 10).low, WithinRel(1 - std::pow(0.975, 0.1), 1e-12));
  // Of 10 values, the median lies between the 2nd and the 9th with probability 1002/1024, and no nearer ranks reach
  // 95%.
  CHECK(stats::quantile_ranks(0.5, 10).low == 2);
  CHECK(stats::quantile_ranks(0.5, 10).high == 9);
  CHECK(stats::quantile_ranks(0.999, 3687).high == 3688);
  CHECK(stats::quantile_ranks(0.999, 3688).high == 3688);
}

TEST_CASE("they hold up to the limit of 1e15 trials") {
  constexpr std::uint64_t total = 1'000'000'000'000'000;
  // Poisson's limit: P(X ≤ 2) at a mean of 3.
  CHECK_THAT(stats::chance_of_at_most(2, total, 3e-15), WithinRel(8.5 * std::exp(-3), 1e-6));
  CHECK_THAT(stats::proportion_interval(1, 1e15).low, WithinRel(-std::log(0.975) / 1e15, 1e-6));
  for (const double count : {1e6, 1e8, 9e8, 2e9, 1e12, 5e14}) {
    INFO(count);
    const double p = count / 1e15;
    const double sigma = std::sqrt(count * (1 - p));
    const stats::Interval interval = stats::proportion_interval(count, 1e15);
    CHECK_THAT((interval.high - interval.low) * 1e15 / sigma, WithinRel(2 * 1.959964, 1e-3));
    CHECK_THAT(stats::chance_of_at_least(static_cast<std::uint64_t>(count + 2 * sigma), total, p),
               WithinRel(0.02275, 1e-2));
  }
  CHECK(stats::quantile_ranks(0.999, total).high < total);
}

TEST_CASE("the check catches a model that is off by 2% at a million trials") {
  const Scenario point = paper(R"("times": [0, 1, 2], "measure": ["staleness"])");
  Tally tally = cluster::simulate(point, {0, 1'000'000});
  CHECK(judged(point, tally).check.verdict == Verdict::agrees);

  SECTION("in the staleness") {
    const double factor = GENERATE(0.98, 1.02);
    for (ReadCounts& reads : tally.reads) reads.stale = static_cast<std::uint64_t>(reads.stale * factor);
    CHECK(judged(point, tally).check.verdict == Verdict::disagrees);
  }
  SECTION("in the write rate") {
    const Scenario faster =
        paper(R"("times": [0, 1, 2], "measure": ["staleness"])", R"({"type": "exponential", "rate": 1.02})");
    CHECK(judged(faster, tally).check.verdict == Verdict::disagrees);
  }
}

TEST_CASE("every measure is checked, by itself") {
  const std::string measure = GENERATE("t_visibility", "latency", "quorum_size");
  const std::string more = R"("times": [1], "measure": [")" + measure + "\"]";
  const Tally tally = sampler::simulate(paper(more), {0, 1'000'000});
  INFO(measure);
  CHECK(judged(paper(more), tally).check.verdict == Verdict::agrees);
  CHECK(judged(paper(more, R"({"type": "exponential", "rate": 1.02})"), tally).check.verdict == Verdict::disagrees);
}

TEST_CASE("one stale read disagrees with a strict quorum") {
  const Scenario strict = paper(R"("times": [0], "sweep": {"quorum.w": [3]})");
  Tally tally = sampler::simulate(strict, {0, 1000});
  CHECK(judged(strict, tally).check.verdict == Verdict::agrees);
  tally.reads[0].stale = 1;
  CHECK(judged(strict, tally).check.verdict == Verdict::disagrees);
}

TEST_CASE("95% intervals cover about 95% of the time, and p-values are honest") {
  constexpr std::uint64_t runs = 1000;
  std::uint64_t staleness = 0;
  std::uint64_t visibility = 0;
  std::uint64_t latency = 0;
  std::uint64_t alarms = 0;
  std::vector<PointResult> results;
  for (std::uint64_t seed = 0; seed < runs; ++seed) {
    const PointResult& result = results.emplace_back(
        sampled(paper(R"("times": [1], "targets": [0.9], "seed": )" + std::to_string(seed)), 4000));
    staleness += covers(result.staleness[0].p, std::exp(-1) / 2);
    visibility += covers(result.t_visibility[0].t, std::log(5));
    latency += covers(result.duration("write_latency").p50, std::log(2) / 3);
    alarms += result.check.p_value * static_cast<double>(result.check.comparisons) < 0.05;
  }
  // Whole counts and buckets widen an interval by a little: at this size, to a coverage of up to 96%.
  for (const std::uint64_t covered : {staleness, visibility, latency})
    CHECK(test::plausible(covered, runs, 0.955, 0.005));
  CHECK(test::plausible(alarms, runs, 0.025, 0.025));
  stats::judge(results);
  CHECK(std::ranges::none_of(results, &PointResult::disagrees));
  CHECK(results[0].check.threshold == Approx(1e-4 / static_cast<double>(runs * results[0].check.comparisons)));
}

TEST_CASE("a workload's interval allows for correlated reads") {
  const Scenario point = paper(R"("workload": {"write_rate": 1, "read_rate": 1, "duration": 1000})");
  constexpr std::uint64_t runs = 1000;
  std::uint64_t covered = 0;
  Random random({1, 1}, 1);
  for (std::uint64_t run = 0; run < runs; ++run) {
    Tally tally(point);
    for (int replication = 0; replication < 16; ++replication) {
      // Reads come in bursts of 50 that are all stale or all fresh.
      std::uint64_t stale = 0;
      const std::uint64_t bursts = 20 + random.below(20);
      for (std::uint64_t burst = 0; burst < bursts; ++burst) stale += random.chance(0.3) ? 50 : 0;
      Tally part;
      part.fractions["stale_fraction"] = {stale, 50 * bursts};
      part.fractions["stale_fraction"].end_replication({});
      tally.merge(part);
    }
    covered += covers(judged(point, tally).fraction("stale_fraction"), 0.3);
  }
  CHECK(test::plausible(covered, runs, 0.955, 0.005));
}

TEST_CASE("what the trials cannot resolve is missing, with advice") {
  const PointResult result = sampled(paper(R"("times": [20])"), 1000);
  CHECK(result.t_visibility[1].t.value);
  CHECK_FALSE(result.t_visibility[2].t.value);
  CHECK(result.t_visibility[2].note == "needs about 3700 trials or more");
  CHECK_FALSE(result.duration("write_latency").p999.value);
  CHECK(result.staleness[0].p.value == 0.0);
  CHECK(result.staleness[0].p.high > 0.003);
  CHECK_THAT(result.notes.at(0), ContainsSubstring("seeing ten would take about 9.8e+09 trials"));

  const PointResult empty = judged(paper(), Tally());
  CHECK_FALSE(empty.staleness.at(0).p.value);
  CHECK(empty.check.verdict == Verdict::no_reference);
}

TEST_CASE("a latency with no finite mean shows none") {
  // The first of three Pareto draws has three times their shape.
  CHECK_FALSE(sampled(paper(R"("times": [0])", R"({"type": "pareto", "scale": 1, "shape": 0.3})"), 1000)
                  .duration("write_latency")
                  .mean.value);
  CHECK(sampled(paper(R"("times": [0])", R"({"type": "pareto", "scale": 1, "shape": 0.9})"), 1000)
            .duration("write_latency")
            .mean.value);
}

TEST_CASE("a target is unreachable when too many reads are never fresh") {
  const Scenario point = paper(R"("times": [0], "targets": [0.5, 0.99])");
  Tally tally(point);
  for (tally.trials = 0; tally.trials < 1000; ++tally.trials) tally.visibility.add(tally.trials < 900 ? 2 : never);
  const PointResult result = judged(point, tally);
  CHECK(result.t_visibility[0].t.value == 2.0);
  CHECK_FALSE(result.t_visibility[1].t.value);
  CHECK(result.t_visibility[1].note == "unreachable: 10% of reads would never be fresh");
}

TEST_CASE("with flows, t-visibility is the first listed time from which the target stays met") {
  Scenario point = paper(R"("times": [3, 0, 1, 2], "targets": [0.9, 0.99])");
  point.value_size = 1;
  point.effects = input::effects_of(point);
  Tally tally(point);
  tally.trials = 1000;
  tally.reads = {{1000, 50}, {1000, 500}, {1000, 10}, {1000, 200}};
  const PointResult result = judged(point, tally);
  CHECK(result.t_visibility[0].t.value == 3.0);
  CHECK(result.t_visibility[0].t.low == 2.0);
  CHECK(result.t_visibility[1].note == "not met by the last listed time");
}

TEST_CASE("Fisher's test has the hypergeometric tail, at any size") {
  // The lady who tastes tea: all four of her cups, or three and more, in 1 and 17 of 70 ways.
  CHECK(std::abs(stats::chance_of_share(4, 4, 4, 4) - 1.0 / 70) < 1e-15);
  CHECK(std::abs(stats::chance_of_share(3, 4, 4, 4) - 17.0 / 70) < 1e-15);
  CHECK(stats::chance_of_share(0, 4, 4, 4) == 1);
  CHECK(stats::chance_of_share(0, 0, 4, 4) == 1);
  // Among so many items, the few marked ones fall independently.
  for (const std::uint64_t count : {700U, 760U, 900U}) {
    CHECK(std::abs(stats::chance_of_share(count, 1000, 750'000'000'000'000, 250'000'000'000'000) /
                       stats::chance_of_at_least(count, 1000, 0.75) -
                   1) < 1e-8);
  }
}
