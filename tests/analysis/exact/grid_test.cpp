#include <algorithm>

#include "analysis/exact/grid/rounding.hpp"
#include "analysis/stats/assess.hpp"
#include "sim/model/delays/samples.hpp"
#include "sim/sampler/sampler.hpp"
#include "tests/analysis/exact/helpers.hpp"

namespace quorumsim::exact {
namespace {

/// Replicas that differ, with so many lognormal samples in each message delay, rounded to `unit` if that is above 0.
Scenario measured_cluster(std::size_t n, std::size_t samples, double unit,
                          const std::string& more = R"("times": [0, 2, 5])") {
  Scenario scenario = test::cluster(n, 1, 2, "", more);
  Random random(Digest{}, samples);
  scenario.replicas.resize(n);
  for (std::size_t i = 0; i < n; ++i) {
    for (const DelayName delay_name : delay_names) {
      if (delay_name == DelayName::apply) continue;
      std::vector<double> values(samples);
      for (double& value : values) {
        value = std::exp((delay_name == DelayName::write ? 0.7 : -0.5) + 0.15 * static_cast<double>(i) +
                         0.8 * random.normal());
        if (unit > 0) value = std::round(value / unit) * unit;
      }
      scenario.replicas[i].delays[delay_name] = Delay(std::make_shared<Samples>(values));
    }
  }
  return scenario;
}

/// The grid's bounds must hold every metric of quadrature, whose own error is far smaller.
void check_grid_against_quadrature(const Scenario& scenario) {
  const Solution found = Solver().solve_by(General::grid, scenario);
  const Solution truth = Solver().solve_by(General::quadrature, scenario);
  REQUIRE(found.method == "grid");
  test::check_staleness(found, truth, 0.01);
  for (std::size_t i = 0; i < truth.t_visibility.size(); ++i)
    test::check_value(found.t_visibility.at(i), truth.t_visibility[i], 0.06);
  test::check_latency(found.write_latency.value(), truth.write_latency.value(), 0.02);
  test::check_latency(found.read_latency.value(), truth.read_latency.value(), 0.02);
}

TEST_CASE("The grid's bounds hold the values of quadrature") {
  const std::string delays =
      R"("write": {"type": "pareto", "scale": 1, "shape": 1.5}, "ack": {"type": "uniform", "min": 0, "max": 1},
      "read": {"type": "exponential", "mean": 1}, "response": {"type": "lognormal", "mu": -1, "sigma": 0.5})";
  const std::string times = R"("times": [0, 3], "targets": [0.99])";
  SECTION("of like replicas") { check_grid_against_quadrature(test::cluster(5, 2, 2, delays, times)); }
  SECTION("with no ack to wait for") { check_grid_against_quadrature(test::cluster(3, 0, 2, delays, times)); }
  SECTION("with loss, and reads that ask only a quorum") {
    check_grid_against_quadrature(test::cluster(
        4, 1, 2, delays, times + R"(, "read_fanout": "quorum", "faults": {"loss": {"write": 0.05, "ack": 0.2}})"));
  }
  SECTION("on a platform with two clients") {
    check_grid_against_quadrature(
        test::cluster(3, 1, 1, delays, times + R"(, "replicas": [{"host": "a"}, {"host": "a"}, {"host": "b"}],
        "platform": {"sites": ["a", "b"], "latency": [[0, 2], [1, 0]], "values": "one_way"}, "clients": {"write": ["a"], "read": ["a", "b"]})"));
  }
  SECTION("where all responses tie") {
    check_grid_against_quadrature(
        test::cluster(3, 1, 2, R"("write": {"type": "exponential", "mean": 1}, "read": 0.5)", times));
  }
  SECTION("in whole units, where many things tie") {
    check_grid_against_quadrature(measured_cluster(3, 1000, 0.5, times));
  }
}

TEST_CASE("A delay lies between its two roundings, and one with few values is not changed") {
  Budget budget(never);
  Rounder rounder(100, budget);
  const Scenario scenario = measured_cluster(2, 5000, 0);
  const Delay& delay = scenario.delays_of(0).write;
  for (double x = 0.01; x < 100; x *= 1.1) {
    const auto cdf = [&](Rounding way) { return rounder(delay, way).before[rounder(delay, way).count_up_to(x)]; };
    CHECK(cdf(up) <= delay.cdf(x) + 1e-12);
    CHECK(cdf(down) >= delay.cdf(x) - 1e-12);
    CHECK(cdf(down) - cdf(up) < 0.02);
  }
  const Delay few = Delay(std::make_shared<Samples>(std::vector{0.0, 0.1, 0.1, 0.7})).transformed(3, 0.2);
  CHECK(std::ranges::equal(rounder(few, down).values, rounder(few, up).values));
  CHECK(rounder(few, down).masses == std::vector{0.25, 0.5, 0.25});
  CHECK(rounder(few, up).masses == std::vector{0.25, 0.5, 0.25});
}

TEST_CASE("Unlike replicas with 10,000 samples a leg are solved to 1%, and the sampler agrees") {
  const auto [n, unit] = GENERATE(std::pair<std::size_t, double>{3, 0}, std::pair<std::size_t, double>{3, 0.01},
                                  std::pair<std::size_t, double>{9, 0});
  CAPTURE(n, unit);
  const Scenario scenario = measured_cluster(n, 10'000, unit, R"("times": [0, 5], "targets": [0.99])");
  const Solution solution = test::solve(scenario);
  CHECK(solution.method == "grid");
  for (const Value& p : solution.staleness) CHECK(p.error < 0.01 * p.value);
  const Check check = stats::compare(scenario, sampler::simulate(scenario, {0, 4'000'000}), solution);
  INFO(check.worst);
  CHECK(check.comparisons == 9);
  CHECK(check.p_value > 1e-6);
}

TEST_CASE("A small budget gives a coarser grid or a refusal, and never another number") {
  const Scenario scenario = measured_cluster(3, 10'000, 0);
  const Solution coarse = Solver().solve(scenario, Purpose::check, 5e8);
  const Solution fine = test::solve(scenario);
  test::check_staleness(coarse, fine, 0.03);
  CHECK(coarse.staleness[0].error > fine.staleness[0].error);
  CHECK_THROWS_WITH(Solver().solve(scenario, Purpose::check, 1e6),
                    ContainsSubstring("would cost more than the run itself"));

  // A table that an earlier scenario left behind is charged as if it were made again.
  const Scenario smooth =
      test::cluster(3, 1, 1, R"("write": {"type": "lognormal", "mu": 0, "sigma": 1}, "read": )" + test::exponential(1));
  Solver solver;
  CHECK_THROWS_AS(solver.solve(smooth, Purpose::check, 1e4), Unsupported);
  CHECK(solver.solve(smooth).staleness[0].value == Solver().solve(smooth, Purpose::check, 1e9).staleness[0].value);
  CHECK_THROWS_AS(solver.solve(smooth, Purpose::check, 1e4), Unsupported);

  const Scenario chain =
      test::cluster(12, 1, 3, test::paper_delays(1, 1),
                    R"("times": [0], "anti_entropy": {"peers": "ring", "interval": )" + test::exponential(1) + "}");
  CHECK_THROWS_WITH(Solver().solve(chain, Purpose::check, 1e7),
                    ContainsSubstring("would cost more than the run itself"));
}

}  // namespace
}  // namespace quorumsim::exact
