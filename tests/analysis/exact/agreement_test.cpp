#include <random>
#include <vector>

#include "sim/cluster/cluster.hpp"
#include "sim/sampler/sampler.hpp"
#include "tests/analysis/exact/helpers.hpp"

namespace quorumsim::test {
namespace {

/// Draws scenarios that the exact engine can solve. Durations are whole tenths, so that ties are common.
class ScenarioMaker {
 public:
  explicit ScenarioMaker(unsigned seed) : random_(seed) {}

  std::string make() {
    const std::size_t n = 2 + below(5);
    const std::size_t w = 1 + below(n - 1);
    const std::size_t r = 1 + below(below(6) == 0 ? n : n - w);
    std::string text =
        fmt::format(R"({{"quorum": {{"n": {}, "w": {}, "r": {}}}, "seed": {}, "times": [0, 0.1, 0.7, 3],)", n, w, r,
                    1 + below(1000));
    if (below(4) == 0) text += R"("read_fanout": "quorum",)";
    if (below(5) == 0) text += R"("faults": {"loss": {"write": 0.2, "ack": 0.1}},)";
    return text + (below(3) == 0 ? paper_model(r) : any_delays(n)) + "}";
  }

 private:
  std::size_t below(std::size_t limit) { return random_() % limit; }
  double tenths(std::size_t limit) { return static_cast<double>(below(limit)) / 10; }

  std::string delay(std::size_t kinds = 9) {
    const double a = tenths(8);
    const double b = 0.3 + tenths(20);
    const double c = tenths(30);
    switch (below(kinds)) {
      case 0:
      case 1:
        return fmt::format(R"({{"type": "empirical", "samples": [{}, {}, {}]}})", a, b, c);
      case 2:
        return fmt::format(R"({{"type": "exponential", "mean": {}, "shift": {}}})", b, a);
      case 3:
        return fmt::format(R"({{"type": "uniform", "min": {}, "max": {}}})", a, a + b);
      case 4:
        return fmt::format(R"({{"type": "{}", "scale": {}, "shape": {}}})",
                           std::vector{"pareto", "weibull", "gamma"}[below(3)], b, 0.4 + c);
      case 5:
        return fmt::format(R"({{"type": "lognormal", "mu": {}, "sigma": {}}})", -a, b);
      case 6:
        return fmt::format(R"({{"type": "percentiles", "values": {{"0": {0}, "30": {0}, "90": {1}, "100": 9}}}})", a,
                           a + b);
      case 7:
        return fmt::format(R"({{"type": "empirical", "samples": [{}]}})", a);
      default:
        const std::string first = delay(8).substr(1);
        return fmt::format(R"({{"type": "mixture", "components": [{{"weight": 0.7, {}, {{"weight": 0.3, {}]}})", first,
                           delay(8).substr(1));
    }
  }

  std::string delays_of() {
    std::string text = R"("write": )" + delay();
    for (const char* delay_name : {"ack", "read", "response"}) {
      if (below(3) > 0) text += fmt::format(R"(, "{}": {})", delay_name, delay());
    }
    return R"("delays": {)" + text + "}";
  }

  std::string any_delays(std::size_t n) {
    std::string text = delays_of();
    if (below(2) == 0) return text;
    const std::string other = delays_of();
    text += R"(, "replicas": [)";
    for (std::size_t i = 0; i < n; ++i)
      text += fmt::format(R"({{"host": "{}", {}}},)", "ab"[below(2)], i == 0 ? other : "");
    const double there = tenths(8);
    return text + fmt::format(R"(], "platform": {{"sites": ["a", "b"], "latency": [[0, {}], [{}, 0]]}},
                                 "clients": {{"write": ["a", "b"], "read": ["a"]}})",
                              there, tenths(8));
  }

  std::string paper_model(std::size_t r) {
    const double write_rate = 0.2 + tenths(10);
    const std::string read = below(4) == 0 ? "0.1" : exponential(0.5 + tenths(30));
    const std::string text =
        fmt::format(R"("delays": {{"write": {}, "read": {}, "ack": {}}})", exponential(write_rate), read, tenths(3));
    if (below(3) == 0) return text + fmt::format(R"(, "erasure_coding": {{"k": {}}})", 1 + below(r));
    const char* mode = std::vector{"push", "pull", "push_pull"}[below(3)];
    return text + fmt::format(R"(, "anti_entropy": {{"mode": "{}", "interval": {}, "peers": "{}"}})", mode,
                              exponential(0.6), std::vector{"complete", "ring", "star"}[below(3)]);
  }

  std::mt19937 random_;
};

/// No more values may lie on either side of a quantile than its probability explains.
void check_quantile(const Histogram& histogram, exact::Value quantile, double probability) {
  if (quantile.value == never || histogram.count() == 0) return;
  const auto at_most = [&](std::uint64_t count, double share) {
    const bool fewer = static_cast<double>(count) <= share * static_cast<double>(histogram.count());
    return fewer || plausible(count, histogram.count(), share);
  };
  CAPTURE(quantile.value, quantile.error, probability);
  CHECK(at_most(histogram.count_above(quantile.value + quantile.error), 1 - probability));
  CHECK(at_most(histogram.count_below(std::max(0.0, quantile.value - quantile.error)), probability));
}

void check_tally(const Scenario& scenario, const Tally& tally, const exact::Solution& solution) {
  for (std::size_t i = 0; i < scenario.times.size(); ++i) {
    const exact::Value p = solution.staleness[i];
    CAPTURE(i, tally.reads[i].stale, tally.reads[i].completed, p.value);
    CHECK(plausible(tally.reads[i].stale, tally.reads[i].completed, p.value, p.error));
  }
  CHECK(plausible(tally.fractions["failed_writes"].hits, tally.fractions["failed_writes"].total,
                  solution.failed_writes.value));
  check_quantile(tally.visibility, solution.t_visibility.at(0), scenario.targets.at(0));
  check_quantile(tally.durations["write_latency"], solution.write_latency.value().p50, 0.5);
  check_quantile(tally.durations["write_latency"], solution.write_latency.value().p99, 0.99);
  check_quantile(tally.durations["read_latency"], solution.read_latency.value().p50, 0.5);
  check_quantile(tally.durations["read_latency"], solution.read_latency.value().p99, 0.99);
}

TEST_CASE("on random scenarios, both simulating engines agree with the exact one") {
  const unsigned seed = GENERATE(range(0U, 48U));
  const std::string text = ScenarioMaker(seed).make();
  CAPTURE(seed, text);
  const Scenario scenario = scenario_of(text);
  const exact::Solution solution = solve(scenario);

  const bool overlap = scenario.quorum.w + scenario.quorum.r >= scenario.quorum.n + scenario.k;
  exact::Value earlier{exact::static_bound(scenario).value_or(1), 1e-12};
  for (const exact::Value& p : solution.staleness) {
    CHECK(p.value - p.error <= earlier.value + earlier.error);
    if (overlap) CHECK(p.value + p.error == 0);
    earlier = p;
  }
  check_tally(scenario, cluster::simulate(scenario, {0, 20'000}), solution);
  if (!scenario.key_outside({"erasure_coding", "read_fanout=quorum"})) {
    INFO("the sampler");
    check_tally(scenario, sampler::simulate(scenario, {0, 1'000'000}), solution);
  }
}

}  // namespace
}  // namespace quorumsim::test
