#include "analysis/fit/fit.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "analysis/fit/distance.hpp"
#include "analysis/fit/least_squares.hpp"
#include "app/import/counter.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::fit {
namespace {

/// In a scenario of another unit, so that a delay without its own would be wrong.
Delay pasted(const std::string& delay) {
  const std::string text =
      R"({"time_unit": "s", "quorum": {"n": 1, "w": 1, "r": 1}, "delays": {"write": )" + delay + "}}";
  return test::scenario_of(text).delays.write.transformed(1000, 0);
}

Series series_of(const std::vector<double>& values) {
  input::Counter counter;
  for (const double value : values) counter.add(value);
  return counter.series();
}

Series drawn_from(const Delay& delay, std::size_t count, std::uint64_t seed) {
  Random random({seed, 0}, 0);
  std::vector<double> values(count);
  for (double& value : values) value = delay.draw(random);
  return series_of(values);
}

void check_close(const Json& fitted, const Json& truth, double tolerance) {
  for (const Json::Member& member : truth.members()) {
    CAPTURE(member.key);
    const Json& value = fitted[member.key];
    if (member.value.is_number()) CHECK_THAT(value.number(), WithinRel(member.value.number(), tolerance));
    if (member.value.is_string()) CHECK(value == member.value);
    for (std::size_t i = 0; member.value.is_array() && i < member.value.items().size(); ++i) {
      check_close(value.items().at(i), member.value.items()[i], tolerance);
    }
  }
}

/// Every fit is in order, and a scenario reads it as the distribution that was shown.
void check_usable(const Fitting& fitting) {
  REQUIRE(!fitting.fits.empty());
  double last_distance = 0;
  for (const Fit& fit : fitting.fits) {
    CAPTURE(fit.delay.dump());
    CHECK(std::isfinite(fit.distance));
    CHECK(fit.distance >= last_distance);
    last_distance = fit.distance;
    const Delay delay = pasted(fit.delay.dump());
    for (const double p : {0.01, 0.5, 0.999}) CHECK_THAT(delay.quantile(p), WithinRel(fit.quantile(p), 1e-3));
  }
}

TEST_CASE("the true family comes first, with its parameters") {
  const std::string truth =
      GENERATE(as<std::string>(), R"("type": "exponential", "rate": 0.2)",
               R"("type": "shifted_exponential", "shift": 0.5, "rate": 0.2)",
               R"("type": "uniform", "min": 2, "max": 5)", R"("type": "pareto", "scale": 2, "shape": 0.7)",
               R"("type": "pareto", "scale": 0.002, "shape": 4)", R"("type": "lognormal", "mu": -2, "sigma": 1.5)",
               R"("type": "weibull", "scale": 3000, "shape": 0.6)", R"("type": "weibull", "scale": 3, "shape": 2)",
               R"("type": "gamma", "scale": 2, "shape": 0.5)", R"("type": "gamma", "scale": 2, "shape": 4)",
               R"("type": "mixture", "components": [{"weight": 0.38, "type": "pareto", "scale": 1.05, "shape": 1.51},
                                           {"weight": 0.62, "type": "exponential", "rate": 0.183}])",
               R"("type": "mixture", "components": [{"weight": 0.939, "type": "pareto", "scale": 3, "shape": 3.35},
                                           {"weight": 0.061, "type": "exponential", "rate": 0.0028}])");
  const std::uint64_t seed = GENERATE(1U, 2U);
  CAPTURE(truth, seed);
  const std::string delay = "{" + truth + R"(, "unit": "ms"})";
  const Fitting fitting = fit_delays(drawn_from(pasted(delay), 200'000, seed));
  // The least certain estimate, the rate of the rare exponential, has a standard error of 0.9%.
  check_close(fitting.fits.front().delay, Json::parse(delay, "truth"), 0.04);
  CHECK(fitting.fits.size() == 8);
  CHECK(fitting.notices.empty());
  check_usable(fitting);
}

TEST_CASE("families that contain the exponential do not beat it by fitting noise") {
  for (std::uint64_t seed = 1; seed <= 10; ++seed) {
    CAPTURE(seed);
    CHECK(fit_delays(drawn_from(pasted(R"({"type": "exponential", "mean": 1})"), 1000, seed)).fits[0].name ==
          "exponential");
  }
}

TEST_CASE("a steep Pareto does not beat the shifted exponential that it mimics") {
  const Delay far_off = pasted(R"({"type": "shifted_exponential", "shift": 300, "rate": 1, "unit": "ms"})");
  for (std::uint64_t seed = 1; seed <= 10; ++seed) {
    CAPTURE(seed);
    CHECK(fit_delays(drawn_from(far_off, 1000, seed)).fits[0].name == "shifted_exponential");
  }
}

TEST_CASE("the distance sees a tail that only one value in 200 is in") {
  const Distance distance(drawn_from(pasted(R"({"type": "exponential", "mean": 1, "unit": "ms"})"), 100'000, 1));
  const auto truth = [](double p) { return -std::log1p(-p); };
  CHECK(distance.of(truth) < 0.02);
  CHECK(distance.of([&](double p) { return truth(std::min(p, 0.995)); }) > 0.05);
  CHECK(distance.of([&](double p) { return 1.1 * truth(p); }) == Approx(0.09).margin(0.015));
}

TEST_CASE("awkward samples still get usable fits") {
  std::vector<double> mostly_zero(500, 0.0);
  for (int i = 1; i <= 100; ++i) mostly_zero.push_back(i);
  std::vector<double> one_outlier(50'000, 1.0);
  one_outlier.push_back(1e6);
  for (const std::vector<double>& values : std::vector<std::vector<double>>{{3},
                                                                            {0},
                                                                            {2, 2, 2},
                                                                            {0.5, 0.8},
                                                                            {0, 1},
                                                                            {1e-30, 1e19},
                                                                            {1000, 1000.001, 1000.002},
                                                                            mostly_zero,
                                                                            one_outlier}) {
    CAPTURE(values.size(), values.back());
    const Fitting fitting = fit_delays(series_of(values));
    check_usable(fitting);
    if (values.size() < 100) CHECK_THAT(fitting.notices.at(0), ContainsSubstring("too few"));
  }
  CHECK(pasted(fit_delays(series_of({2, 2, 2})).fits[0].delay.dump()).constant_value() == 2.0);
}

TEST_CASE("three percentiles are enough for two parameters, and not for four") {
  Series series;
  series.form = Series::Form::summary;
  series.cdf_points = {{0.5, 4}, {0.99, 200}, {0.999, 2000}};
  const Fitting fitting = fit_delays(series);
  check_usable(fitting);
  check_close(fitting.fits[0].delay, Json::object({{"type", "pareto"}, {"scale", 2}, {"shape", 1}}), 1e-4);
  CHECK(fitting.fits.size() == 7);
  CHECK_THAT(fitting.notices.at(0), ContainsSubstring("only 3 percentiles"));
}

TEST_CASE("least squares follows a curved valley, and stops at its box") {
  LeastSquares valley{[](const std::vector<double>& x) {
                        return std::vector{10 * (x[1] - x[0] * x[0]), 1 - x[0]};
                      },
                      {-5, -5},
                      {5, 5}};
  CHECK_THAT(minimise(valley, {-1.2, 1}, 100).x[1], WithinAbs(1, 1e-5));
  valley.highest[0] = 0.5;
  CHECK_THAT(minimise(valley, {-1.2, 1}, 100).x[1], WithinAbs(0.25, 1e-5));
}

}  // namespace
}  // namespace quorumsim::fit
