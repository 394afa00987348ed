// Recordings, correlation and w = 0: the engines against one another, and against values worked out here.
#include <numbers>

#include "analysis/stats/assess.hpp"
#include "sim/cluster/cluster.hpp"
#include "sim/sampler/sampler.hpp"
#include "tests/analysis/exact/helpers.hpp"
#include "tests/support/places.hpp"

namespace quorumsim::test {
namespace {

void check_both_simulators(const Scenario& scenario) {
  const exact::Solution solution = solve(scenario);
  std::vector<Tally> tallies{cluster::simulate(scenario, {0, 4000})};
  if (!sampler::obstacle(scenario)) tallies.push_back(sampler::simulate(scenario, {0, 200'000}));
  for (const Tally& tally : tallies) {
    const Check check = stats::compare(scenario, tally, solution);
    INFO(tally.trials << " trials: " << check.worst);
    CHECK(check.p_value > 1e-6 / static_cast<double>(check.comparisons));
    CHECK(plausible(tally.reads[0].failed, tally.reads[0].failed + tally.reads[0].completed,
                    solution.failed_reads.value));
    for (std::size_t i = 0; i < solution.stretches.size(); ++i) {
      const ReadCounts truth = solution.stretches[i].reads[0];
      const ReadCounts seen = tally.stretches[i].reads[0];
      if (truth.completed == 0) continue;
      CHECK(plausible(seen.stale, seen.completed,
                      static_cast<double>(truth.stale) / static_cast<double>(truth.completed), 1e-8));
    }
  }
}

/// Tenths from a short list, so that ties are everywhere.
std::string random_rows(Random& random, std::size_t n) {
  std::vector<std::string> names;
  for (const DelayName delay_name : delay_names) {
    if (delay_name == DelayName::apply) continue;
    const std::size_t form = delay_name == DelayName::write ? 2 : random.below(3);
    for (std::size_t i = 0; i < (form == 2 ? n : form); ++i) {
      names.push_back(fmt::format("{}{}_ms", name_of(delay_name), form == 2 ? fmt::format("_{}", i) : ""));
    }
  }
  std::string text = fmt::format("{}\n", fmt::join(names, ","));
  const double loss = random.chance(0.5) ? 0.08 : 0;
  for (std::size_t row = 0; row < 30; ++row) {
    for (std::size_t i = 0; i < names.size(); ++i) {
      text += row > 0 && random.chance(loss)
                  ? "lost"
                  : fmt::format("{:.1f}", 0.1 * static_cast<double>(random.below(i < n ? 20 : 4)));
      text += i + 1 == names.size() ? '\n' : ',';
    }
  }
  return text;
}

}  // namespace

TEST_CASE("a small recording gives the sums that can be done by eye") {
  const TempDir folder;
  folder.write(
      "rows.csv",
      "write_0_ms,write_1_ms,response_0_ms,response_1_ms\n1,3,0,0\n5,lost,2,1\nlost,lost,0,0\n2,2,lost,lost\n");
  const exact::Solution solution = solve(scenario_of(
      R"({"quorum": {"n": 2, "w": 1, "r": 1}, "recording": {"file": "rows.csv"}, "times": [0, 2], "targets": [0.25, 0.5, 0.6]})",
      folder.path()));
  // The first row is stale until t = 2 if its tie goes to replica 1, the second always, and the others are never read.
  check_value(solution.staleness[0], {0.75}, 1e-10);
  check_value(solution.staleness[1], {0.5}, 1e-10);
  CHECK(solution.t_visibility[0].value == 0);
  CHECK(solution.t_visibility[1].value == 2);
  CHECK(solution.t_visibility[2].value == never);
  check_value(solution.failed_writes, {0.25}, 1e-10);
  check_value(solution.failed_reads, {1.0 / 3}, 1e-10);
  check_value(solution.write_latency->mean, {8.0 / 3}, 1e-10);
}

TEST_CASE("the three engines agree on random recordings") {
  const auto seed = GENERATE(range<std::uint64_t>(0, 40));
  Random random({}, seed);
  const std::size_t n = 2 + random.below(4);
  const std::size_t r = 1 + random.below(n - 1);
  const TempDir folder;
  const std::string rows = random_rows(random, n);
  folder.write("rows.csv", rows);
  std::string placed;
  if (random.chance(0.4)) {
    placed =
        R"(, "platform": {"sites": ["a", "b"], "latency": [[0, 0.3], [0.1, 0]], "values": "one_way"}, "replicas": [)";
    for (std::size_t i = 0; i < n; ++i)
      placed += fmt::format(R"({{"host": "{}"}}{})", i % 2 == 0 ? "a" : "b", i + 1 < n ? "," : "]");
  }
  const std::string text = fmt::format(
      R"({{"quorum": {{"n": {}, "w": {}, "r": {}}}, "recording": {{"file": "rows.csv"}}, "erasure_coding": {{"k": {}}},
           "read_fanout": "{}", "times": [0.3, 0, 0.8, 5], "targets": [0.5, 0.9]{}}})",
      n, random.below(n), r, 1 + random.below(r), random.chance(0.5) ? "all" : "quorum", placed);
  INFO("seed " << seed << '\n' << text << '\n' << rows);
  check_both_simulators(scenario_of(text, folder.path()));
}

TEST_CASE("the three engines agree on a write that waits for nobody") {
  const std::string paper = paper_delays(1, 2);
  const std::string general = R"("write": {"type": "lognormal", "mu": 0, "sigma": 1, "shift": 0.7}, "ack": 5,
      "read": {"type": "uniform", "min": 0.1, "max": 1}, "response": {"type": "exponential", "mean": 1})";
  const auto [delays, more, method] = GENERATE_REF(table<std::string, std::string, std::string>({
      {paper + R"(, "ack": )" + exponential(1), R"("measure": ["staleness", "t_visibility", "latency", "quorum_size"])",
       "closed_form"},
      {paper, R"("erasure_coding": {"k": 2})", "erasure_chain"},
      {paper, R"("anti_entropy": {"interval": {"type": "exponential", "mean": 2}})", "gossip_chain"},
      {paper, R"("faults": {"loss": {"write": 0.2, "ack": 1}})", "loss_chain"},
      {general, R"("faults": {"loss": {"write": 0.2}})", "quadrature"},
      {general, R"("read_fanout": "quorum")", "quadrature"},
      {R"("write": {"type": "exponential", "mean": 1, "shift": 1})", R"("seed": 1)", "quadrature"},
      {R"("write": {"type": "empirical", "samples": [0, 0.5, 0.6, 2.1, 3]}, "read": 0.1)", R"("seed": 1)",
       "quadrature"},
      {paper, R"("platform": {"sites": ["a", "b"], "latency": [[0.2, 1], [1, 0]], "values": "one_way"},
                 "replicas": [{"host": "a"}, {"host": "a"}, {"host": "b"}])",
       "quadrature"},
  }));
  INFO(delays << ", " << more);
  const Scenario scenario = cluster(3, 0, 2, delays, R"("times": [0, 0.5, 2], )" + more);
  const exact::Solution solution = solve(scenario);
  CHECK(solution.method == method);
  CHECK(solution.write_latency->p999.value == 0);
  check_both_simulators(scenario);
}

TEST_CASE("a write that waits for nobody can be stale at any r, even all") {
  const auto [n, r] = GENERATE(table<std::size_t, std::size_t>({{1, 1}, {2, 2}, {3, 2}, {3, 3}}));
  const std::string others = GENERATE("", R"(, "read": {"type": "uniform", "min": 0, "max": 1}, "response": 1)");
  const Scenario scenario =
      cluster(n, 0, r, R"("write": {"type": "weibull", "scale": 2, "shape": 1.5})" + others, R"("times": [0, 1])");
  CHECK(solve(scenario).staleness[1].value > 0.05);
  check_both_simulators(scenario);
}

TEST_CASE("correlated draws keep their distribution, and are both slow as often as two such normals are") {
  const std::string delay = GENERATE(
      as<std::string>(), R"({"type": "pareto", "scale": 1, "shape": 1.5})",
      R"({"type": "gamma", "scale": 1, "shape": 0.5})",
      R"({"type": "percentiles", "values": {"0": 0, "50": 1, "100": 9}})",
      R"({"type": "mixture", "components": [{"weight": 0.7, "type": "exponential", "mean": 1}, {"weight": 0.3, "type": "lognormal", "mu": 2, "sigma": 1}]})");
  const double correlation = GENERATE(0.3, 0.8, 1.0);
  const Delay write = cluster(1, 1, 1, R"("write": )" + delay).delays.write;
  const auto scenario = [&](std::size_t r) {
    return cluster(2, 0, r, R"("write": )" + delay,
                   fmt::format(R"("correlation": {{"write": {}}}, "times": [{}, {}])", correlation, write.quantile(0.5),
                               write.quantile(0.99)));
  };
  INFO(delay << " at " << correlation);
  const auto simulate = [](const Scenario& one) {
    return std::array{cluster::simulate(one, {0, 10'000}), sampler::simulate(one, {0, 50'000})};
  };
  for (const Tally& tally : simulate(scenario(1))) {
    CHECK(plausible(tally.reads[0].stale, tally.trials, 0.5));
    CHECK(plausible(tally.reads[1].stale, tally.trials, 0.01));
  }
  // Sheppard's formula for the chance that two normals are both above their medians.
  for (const Tally& tally : simulate(scenario(2))) {
    CHECK(plausible(tally.reads[0].stale, tally.trials, 0.25 + std::asin(correlation) / (2 * std::numbers::pi)));
  }
}

TEST_CASE("the sampler replays and correlates alike on every vector target") {
  const Scenario scenario =
      scenario_of(R"({"quorum": {"n": 3, "w": 1, "r": 2}, "recording": {"file": "data/postgres-w1.csv"},
      "delays": {"response": {"type": "exponential", "mean": 1}}, "correlation": {"response": 0.5}})",
                  source_dir() / "scenarios");
  const Tally expected = sampler::simulate(scenario, {0, 5000}, sampler::Target::portable);
  for (const sampler::Target target : sampler::available_targets())
    CHECK(sampler::simulate(scenario, {0, 5000}, target) == expected);
}

}  // namespace quorumsim::test
