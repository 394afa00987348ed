#include <algorithm>
#include <cmath>
#include <functional>

#include "sim/model/delays/table.hpp"
#include "sim/model/tally.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/scenarios.hpp"

using namespace quorumsim;

namespace {

Delay delay_of(const std::string& json) {
  return test::scenario_of(R"({"quorum": {"n": 1, "w": 1, "r": 1}, "delays": {"write": )" + json + "}}").delays.write;
}

struct Known {
  std::string json;
  /// Written here from the textbook, apart from the model's own.
  std::function<double(double)> cdf;
  double mean;
};

double step(double x, double at) { return x >= at ? 1 : 0; }

const std::vector<Known> known{
    {R"("250us")", [](double x) { return step(x, 0.25); }, 0.25},
    {R"({"type": "exponential", "rate": 4})", [](double x) { return 1 - std::exp(-4 * x); }, 0.25},
    {R"({"type": "exponential", "mean": 500, "unit": "us", "shift": 1000, "factor": 3})",
     [](double x) { return x < 1 ? 0 : 1 - std::exp(-(x - 1) / 1.5); }, 2.5},
    {R"({"type": "shifted_exponential", "shift": "2ms", "rate": 0.5})",
     [](double x) { return x < 2 ? 0 : 1 - std::exp(-(x - 2) / 2); }, 4},
    {R"({"type": "uniform", "min": 1, "max": "0.005s"})", [](double x) { return std::clamp((x - 1) / 4, 0.0, 1.0); },
     3},
    {R"({"type": "pareto", "scale": 2, "shape": 5})", [](double x) { return x < 2 ? 0 : 1 - std::pow(2 / x, 5); }, 2.5},
    {R"({"type": "pareto", "scale": 1, "shape": 0.3})", [](double x) { return x < 1 ? 0 : 1 - std::pow(x, -0.3); },
     never},
    {R"({"type": "lognormal", "mu": -7, "sigma": 0.5, "unit": "s"})",
     [](double x) { return std::erfc(-(std::log(x / 1000) + 7) / 0.5 / std::sqrt(2)) / 2; }, 1000 * std::exp(-6.875)},
    {R"({"type": "weibull", "scale": 2, "shape": 0.5})", [](double x) { return 1 - std::exp(-std::sqrt(x / 2)); }, 4},
    {R"({"type": "gamma", "scale": 2, "shape": 0.5})", [](double x) { return std::erf(std::sqrt(x / 2)); }, 1},
    {R"({"type": "gamma", "scale": 1, "shape": 3})", [](double x) { return 1 - std::exp(-x) * (1 + x + x * x / 2); },
     3},
    {R"({"type": "empirical", "samples": [3, 1, "1000us", 7]})",
     [](double x) { return step(x, 1) / 2 + step(x, 3) / 4 + step(x, 7) / 4; }, 3},
    {R"({"type": "mixture", "shift": 1, "components": [{"weight": 0.25, "type": "constant", "value": 2},
         {"weight": 0.75, "type": "mixture", "factor": 2, "components": [{"weight": 1, "type": "exponential", "rate": 1}]}]})",
     [](double x) { return x < 1 ? 0 : step(x, 3) / 4 + 0.75 * (1 - std::exp(-(x - 1) / 2)); }, 3},
};

/// Kolmogorov and Smirnov's statistic, which is above 2.7 once in a million if the draws follow the CDF.
double distance(std::vector<double> draws, const std::function<double(double)>& cdf) {
  std::ranges::sort(draws);
  const auto count = static_cast<double>(draws.size());
  double largest = 0;
  for (std::size_t i = 0; i < draws.size(); ++i) {
    largest = std::max({largest, (i + 1) / count - cdf(draws[i]), cdf(std::nextafter(draws[i], 0)) - i / count});
  }
  return largest * std::sqrt(count);
}

std::vector<double> draw_many(const Delay& delay, double (Delay::*draw)(Random&) const = &Delay::draw) {
  Random random({1, 2}, 3);
  std::vector<double> draws(100'000);
  for (double& value : draws) value = (delay.*draw)(random);
  return draws;
}

}  // namespace

TEST_CASE("each delay's draws, CDF, quantiles and mean fit its textbook distribution") {
  for (const Known& each : known) {
    INFO(each.json);
    const Delay delay = delay_of(each.json);
    CHECK(distance(draw_many(delay), each.cdf) < 2.7);
    CHECK((delay.mean() == each.mean || delay.mean() == Approx(each.mean).epsilon(1e-12)));
    for (const double p : {0.01, 0.3, 0.6, 0.999}) {
      const double x = delay.quantile(p);
      CHECK(each.cdf(x * (1 + 1e-9)) >= p);
      CHECK(each.cdf(x * (1 - 1e-9)) <= p);
      CHECK_THAT(delay.cdf(x * 1.1), WithinAbs(each.cdf(x * 1.1), 1e-12));
      CHECK_THAT(delay.survival(x * 1.1), WithinAbs(1 - each.cdf(x * 1.1), 1e-12));
    }
  }
}

TEST_CASE("the goodness-of-fit test notices a rate that is 5% off") {
  CHECK(distance(draw_many(delay_of(R"({"type": "exponential", "rate": 4.2})")), known[1].cdf) > 2.7);
}

TEST_CASE("a length-biased draw weights each value by its size") {
  std::vector<Delay> delays{Delay(
      std::make_shared<QuantileTable>(std::vector<QuantileTable::Knot>{{0, 0}, {0.5, 1}, {0.7, 1}, {0.7, 2}, {1, 9}}))};
  for (const Known& each : known) {
    if (each.mean != never) delays.push_back(delay_of(each.json));
  }
  for (const Delay& delay : delays) {
    INFO(delay.components()[0].distribution->name());
    const std::vector<double> biased = draw_many(delay, &Delay::draw_length_biased);
    const double limit = delay.quantile(0.6);
    // P(biased ≤ limit) = E[X; X ≤ limit] / E[X], by the midpoint rule over the quantiles.
    constexpr int steps = 2000;
    double below = 0;
    for (int i = 0; i < steps; ++i) {
      const double x = delay.quantile((i + 0.5) / steps);
      below += x <= limit ? x / steps : 0;
    }
    const auto count = std::ranges::count_if(biased, [limit](double x) { return x <= limit; });
    CHECK(test::plausible(count, biased.size(), below / delay.mean(), 1e-3));
  }
}

TEST_CASE("instants that differ only by rounding are ties") {
  CHECK(tied(0.1 + 0.7, 0.8));
  CHECK(not_after(0.8, 0.1 + 0.7));
  CHECK_FALSE(tied(1e7, 1e7 + 1e-6));
  CHECK_FALSE(not_after(1e-300, 0));
}

TEST_CASE("a histogram keeps any value to 0.1%, and a short decimal exactly") {
  Random random({4, 5}, 6);
  for (int i = 0; i < 300; ++i) {
    const double value = std::exp(600 * (random.uniform() - 0.5));
    Histogram histogram;
    for (const double each : {value / 2, value, value * 2}) histogram.add(each);
    const Histogram::Ranked middle = histogram.at_rank(2);
    CHECK_THAT(middle.value, WithinRel(value, 1e-3));
    CHECK((middle.low <= value && value <= middle.high));
  }
  Histogram histogram;
  for (const double value : {0.1 + 0.7, 75.0, -1.0, never}) histogram.add(value);
  CHECK(histogram.at_rank(1).value == 0);
  CHECK(histogram.at_rank(2).value == 0.8);
  CHECK(histogram.at_rank(3).value == 75);
  CHECK(histogram.at_rank(4).value == never);
  CHECK(histogram.count_above(0.8) == 2);
  CHECK(histogram.count_below(0.8) == 1);
}

TEST_CASE("tallies merge in any order, and read back from their encoding") {
  Random random({7, 8}, 9);
  std::vector<Tally> parts(3);
  for (Tally& part : parts) {
    part.trials = std::uint64_t{3} << 31;
    part.reads = {{random.below(99), random.below(9), random.below(9)}};
    part.quorum_size = {random.below(9), 2};
    for (const metrics::Metric& metric : metrics::fractions) {
      part.fractions[metric] = {random.below(9), 10};
      part.fractions[metric].end_replication({});
    }
    for (const metrics::Metric& metric : metrics::durations) part.durations[metric].add(random.exponential());
    part.versions_behind = {1, random.below(9)};
    for (int i = 0; i < 100; ++i) part.visibility.add(random.exponential());
  }
  Tally forward;
  Tally backward;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    forward.merge(parts[i]);
    backward.merge(parts[parts.size() - 1 - i]);
  }
  CHECK(forward == backward);
  CHECK(forward.visibility.mean() == backward.visibility.mean());
  CHECK(forward.trials == std::uint64_t{9} << 31);
  CHECK_FALSE(forward == parts[0]);

  ByteWriter writer;
  forward.write(writer);
  const std::string bytes = writer.take();
  ByteReader reader(bytes);
  CHECK(Tally::read(reader) == forward);
}

TEST_CASE("a stored tally may have figures that this build lacks, and lack those that it has") {
  const std::string age = [] {
    Histogram histogram;
    histogram.add(3);
    ByteWriter writer;
    histogram.write(writer);
    return writer.take();
  }();
  ByteWriter writer;
  writer.text("of_a_later_release").text("\xff\xff").text("age").text(age).text("trials").text("\x07").text("");
  const std::string bytes = writer.take();
  ByteReader reader(bytes);
  Tally expected;
  expected.trials = 7;
  expected.durations["age"].add(3);
  CHECK(Tally::read(reader) == expected);
  CHECK(reader.done());
}
