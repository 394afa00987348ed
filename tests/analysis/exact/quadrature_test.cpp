#include <algorithm>
#include <array>
#include <numeric>
#include <random>
#include <tuple>
#include <vector>

#include "tests/analysis/exact/helpers.hpp"

namespace quorumsim::test {
namespace {

/// Delays in whole ticks, so that the direct sums below have no rounding in their ties.
using Ticks = std::vector<long>;

std::string samples(const Ticks& ticks, double per_unit) {
  std::string list;
  for (const long tick : ticks) list += fmt::format("{},", static_cast<double>(tick) / per_unit);
  return R"({"type": "empirical", "samples": [)" + list + "]}";
}

std::string four_delays(const std::array<Ticks, 4>& delays, double per_unit) {
  return fmt::format(R"("write": {}, "ack": {}, "read": {}, "response": {})", samples(delays[0], per_unit),
                     samples(delays[1], per_unit), samples(delays[2], per_unit), samples(delays[3], per_unit));
}

/// Plays out every draw, and every order of tied responses, for three replicas with two values on each message delay.
double by_enumeration(const std::array<std::array<Ticks, 4>, 3>& replicas, std::size_t w, std::size_t r, long t) {
  int stale = 0;
  for (unsigned draw = 0; draw < 4096; ++draw) {
    const auto delay_name = [&](std::size_t replica, std::size_t i) {
      return replicas[replica][i][draw >> (4 * replica + i) & 1];
    };
    std::array<long, 3> acks{};
    std::array<long, 3> responses{};
    for (std::size_t i = 0; i < 3; ++i) {
      acks[i] = delay_name(i, 0) + delay_name(i, 1);
      responses[i] = delay_name(i, 2) + delay_name(i, 3);
    }
    std::ranges::sort(acks);
    std::array<std::size_t, 3> luck{0, 1, 2};
    do {
      bool fresh = false;
      for (std::size_t i = 0; i < 3; ++i) {
        std::size_t earlier = 0;
        for (std::size_t j = 0; j < 3; ++j) earlier += 3 * responses[j] + luck[j] < 3 * responses[i] + luck[i] ? 1 : 0;
        fresh |= earlier < r && delay_name(i, 0) <= acks[w - 1] + t + delay_name(i, 2);
      }
      stale += fresh ? 0 : 1;
    } while (std::next_permutation(luck.begin(), luck.end()));
  }
  return stale / (4096.0 * 6);
}

/// For n = 2, w = r = 1 and any number of samples, summed over the responder's read delay.
double by_direct_sum(const std::array<Ticks, 4>& delays, long t) {
  const auto size = static_cast<double>(delays[0].size());
  long longest = 0;
  for (const Ticks& delay_name : delays) longest = std::max(longest, std::ranges::max(delay_name));
  // Indexed by tick: the chance that a round trip takes exactly so long, and no longer.
  const auto round_trip = [&](const Ticks& there, const Ticks& back) {
    std::vector<double> exactly(static_cast<std::size_t>(2 * longest + 1));
    for (const long a : there) {
      for (const long b : back) exactly[static_cast<std::size_t>(a + b)] += 1 / (size * size);
    }
    std::vector<double> within(exactly.size());
    std::partial_sum(exactly.begin(), exactly.end(), within.begin());
    return std::pair(exactly, within);
  };
  const std::vector<double> acked = round_trip(delays[0], delays[1]).second;
  const auto [tied, answered] = round_trip(delays[2], delays[3]);
  double p = 0;
  for (const long z : delays[2]) {
    double first = 0;
    double stale = 0;
    for (const long s : delays[3])
      first += 1 - answered[static_cast<std::size_t>(z + s)] + tied[static_cast<std::size_t>(z + s)] / 2;
    for (const long write : delays[0]) stale += write > t + z ? acked[static_cast<std::size_t>(write - t - z - 1)] : 0;
    p += 2 * first * stale / (size * size * size);
  }
  return p;
}

TEST_CASE("quadrature matches the closed forms down to p = 1e-12") {
  const auto [n, w, r, write_rate, read_rate] = GENERATE(table<int, int, int, double, double>({{3, 1, 1, 1, 1},
                                                                                               {3, 1, 2, 1, 4},
                                                                                               {9, 4, 5, 0.2, 2},
                                                                                               {100, 10, 5, 1, 2},
                                                                                               {5, 2, 1, 1, 1e-5},
                                                                                               {4, 1, 2, 1e7, 1e11}}));
  const std::string extra = GENERATE("", R"(, "read_fanout": "quorum")");
  CAPTURE(n, w, r, write_rate, read_rate, extra);
  const double far = 28 / write_rate / r;
  const Scenario scenario = cluster(n, w, r, paper_delays(write_rate, read_rate),
                                    fmt::format(R"("times": [0, {}, {}, {}]{})", far / 30, far / 3, far, extra));
  const exact::Solution truth = solve(scenario);
  const exact::Solution found = exact::Solver().solve_by(exact::General::quadrature, scenario);
  REQUIRE(truth.method == "closed_form");
  REQUIRE(found.method == "quadrature");
  CHECK(truth.staleness.back().value < 1e-12);
  check_staleness(found, truth, 1e-6);
  for (std::size_t i = 0; i < scenario.targets.size(); ++i)
    check_value(found.t_visibility.at(i), truth.t_visibility[i], 1e-5);
  check_latency(found.write_latency.value(), truth.write_latency.value(), 1e-6);
  check_latency(found.read_latency.value(), truth.read_latency.value(), 1e-6);
}

TEST_CASE("quadrature matches the chain when writes and acks are lost") {
  const Scenario scenario = cluster(5, 2, 2, paper_delays(1, 3), R"(
      "times": [0, 1, 50], "faults": {"loss": {"write": 0.3, "ack": 0.1}}, "targets": [0.9, 0.999])");
  const exact::Solution found = exact::Solver().solve_by(exact::General::quadrature, scenario);
  check_staleness(found, solve(scenario), 1e-6);
  CHECK(found.t_visibility.at(1).value == never);
  // One write arrives with probability 2/3 and both with 1/3, given that any does.
  const Scenario pair = cluster(2, 1, 1, paper_delays(1, 1), R"("faults": {"loss": {"write": 0.5}})");
  check_value(solve(pair).write_latency.value().mean, {2.0 / 3 + 0.5 / 3}, 1e-6);
}

TEST_CASE("a small spread keeps its digits beside a large shift") {
  const std::string delay = R"({"type": "exponential", "mean": 1e-7, "shift": 1e7})";
  const Scenario scenario = cluster(
      3, 1, 2, R"("write": )" + delay + R"(, "response": 1e7, "read": )" + exponential(1e7), R"("times": [0, 1e-7])");
  const exact::Solution found = exact::Solver().solve_by(exact::General::quadrature, scenario);
  check_value(found.staleness[1], {2 * std::exp(-2.0) / 15}, 1e-6);
}

TEST_CASE("four exponential legs, worked by hand") {
  // With n = 2, p = 2 e^−t × E[e^−(write + ack)] × E[e^−read; this response is the first].
  const std::string one = exponential(1);
  const Scenario scenario = cluster(
      2, 1, 1, fmt::format(R"("write": {0}, "ack": {0}, "read": {0}, "response": {0})", one), R"("times": [0, 27])");
  const exact::Solution found = solve(scenario);
  for (std::size_t i = 0; i < 2; ++i) check_value(found.staleness[i], {11.0 / 72 * std::exp(-scenario.times[i])}, 1e-4);
  check_value(found.read_latency.value().mean, {1.25}, 1e-4);
}

TEST_CASE("with instant reads at the commit, any continuous write delay gives the static bound") {
  const std::string write =
      GENERATE(R"({"type": "pareto", "scale": 2, "shape": 0.3})", R"({"type": "weibull", "scale": 1, "shape": 0.2})",
               R"({"type": "gamma", "scale": 3, "shape": 0.1})", R"({"type": "lognormal", "mu": 4, "sigma": 5})",
               R"({"type": "uniform", "min": 2, "max": 3})",
               R"({"type": "percentiles", "values": {"0": 1, "50": 2, "99": 9, "100": 80}})");
  CAPTURE(write);
  check_value(solve(cluster(7, 2, 3, R"("write": )" + write)).staleness[0], {10.0 / 35}, 1e-5);
}

TEST_CASE("a write of two values against a smooth read, worked by hand") {
  // One write is at once and the other 2 later; that replica's request must then be the earlier, and arrive before it.
  const Scenario scenario =
      cluster(2, 1, 1, R"("write": {"type": "empirical", "samples": [0, 2]}, "read": )" + exponential(1),
              R"("times": [0, 1.3, 1.9])");
  const exact::Solution found = solve(scenario);
  for (std::size_t i = 0; i < 3; ++i) {
    check_value(found.staleness[i], {-std::expm1(-2 * (2 - scenario.times[i])) / 4}, 1e-4);
  }
}

TEST_CASE("a total that rounding leaves just below 0 is read as 0") {
  const exact::Solution found = solve(cluster(3, 1, 1, R"(
      "write": {"type": "exponential", "mean": 10}, "ack": {"type": "gamma", "scale": 10, "shape": 300})",
                                              R"(
      "times": [0, 100], "replicas": [{"delays": {"read": 13}}, {"delays": {"read": 300}}, {}])"));
  for (const exact::Value& p : found.staleness) CHECK((p.value >= 0 && p.value + p.error < 1e-12));
}

TEST_CASE("the mean latency of a heavy tail is finite only if few enough replies are needed") {
  const std::string write = R"("write": {"type": "pareto", "scale": 1, "shape": 0.35})";
  check_value(solve(cluster(3, 1, 3, write)).write_latency.value().mean, {1.05 / 0.05}, 1e-5);
  const exact::Latency second = solve(cluster(3, 2, 3, write)).write_latency.value();
  CHECK(second.mean.value == never);
  check_value(second.p50, {std::pow(2, 1 / 0.35)}, 1e-6);
}

TEST_CASE("atoms, ties and unlike replicas match an enumeration") {
  const unsigned seed = GENERATE(range(0U, 12U));
  CAPTURE(seed);
  std::mt19937 random(seed);
  const auto ticks = [&](unsigned most) {
    return Ticks{static_cast<long>(random() % most), static_cast<long>(random() % most)};
  };
  std::array<std::array<Ticks, 4>, 3> replicas;
  std::string list;
  for (std::size_t i = 0; i < 3; ++i) {
    replicas[i] = i > seed % 3 ? replicas[0] : std::array{ticks(20), ticks(3), ticks(5), ticks(4)};
    list += R"({"delays": {)" + four_delays(replicas[i], 10) + "}},";
  }
  for (const auto& [w, r] : {std::pair(1U, 1U), {2, 1}, {1, 2}}) {
    const exact::Solution found = solve(cluster(3, w, r, "", R"("times": [0, 0.1, 0.7], "replicas": [)" + list + "]"));
    for (const auto& [i, t] : {std::pair(0U, 0), {1, 1}, {2, 7}}) {
      CAPTURE(w, r, t);
      check_value(found.staleness[i], {by_enumeration(replicas, w, r, t)}, 1e-9);
    }
  }
}

TEST_CASE("t-visibility falls on a jump, and its error spans a flat stretch at the target") {
  // p is 0.25 until t = 0.7 and 0 from then on: 0.1 + 0.7 ties with 0.8.
  const exact::Solution found = solve(cluster(2, 1, 1, R"("write": {"type": "empirical", "samples": [0.1, 0.8]})",
                                              R"("times": [0.6999, 0.7], "targets": [0.7, 0.75, 0.8])"));
  check_value(found.staleness[0], {0.25}, 1e-12);
  CHECK(found.staleness[1].value == 0);
  CHECK(found.t_visibility.at(0).value + found.t_visibility.at(0).error == 0);
  CHECK(found.t_visibility.at(1).value == 0);
  CHECK(found.t_visibility.at(1).error >= 0.69);
  CHECK(found.t_visibility.at(2).value == 0.7);
  CHECK(found.t_visibility.at(2).error < 1e-10);
}

TEST_CASE("a thousand samples on every leg match a direct sum") {
  // Coarse ticks tie often, and have few enough sums to list. Fine ones have too many, so the error that is
  // stated for them is wider, though the value must be as good.
  const auto [per_unit, accuracy] = GENERATE(table<double, double>({{20, 1e-4}, {1e5, 1e-2}}));
  std::mt19937 random(7);
  std::array<Ticks, 4> delays;
  for (std::size_t i = 0; i < 4000; ++i) {
    const double draw = -std::log((static_cast<double>(random()) + 1) / 0x1p32) * (i % 4 == 0 ? 3 : 0.5);
    delays[i % 4].push_back(std::lround(draw * per_unit));
  }
  const exact::Solution found = solve(cluster(2, 1, 1, four_delays(delays, per_unit), R"("times": [0, 6])"));
  for (const auto& [i, t] : {std::pair(0U, 0.0), {1, 6}}) {
    const double truth = by_direct_sum(delays, std::lround(t * per_unit));
    check_value(found.staleness[i], {truth, 1e-11}, accuracy);
    CHECK_THAT(found.staleness[i].value, WithinRel(truth, 1e-4));
  }
}

TEST_CASE("twelve unlike replicas, worked by hand") {
  // With instant reads, the first ack comes from outside the pair that responds, and both must then outlast t.
  std::string list;
  double expected = 0;
  for (int i = 1; i <= 12; ++i) {
    list += R"({"delays": {"write": )" + exponential(i) + "}},";
    for (int j = 1; j < i; ++j) expected += (1 - (i + j) / 78.0) * std::exp(-(i + j) * 0.5) / 66;
  }
  check_value(solve(cluster(12, 1, 2, "", R"("times": [0.5], "replicas": [)" + list + "]")).staleness[0], {expected},
              1e-4);
}

TEST_CASE("a result does not depend on what was solved before") {
  const std::string delays = R"("write": {"type": "lognormal", "mu": 0, "sigma": 1}, "ack": )" + exponential(3) +
                             R"(, "read": {"type": "uniform", "min": 0, "max": 1})";
  exact::Solver used;
  for (const auto& [n, w, r] : {std::tuple(4, 2, 1), {5, 1, 2}, {5, 3, 2}}) used.solve(cluster(n, w, r, delays));
  const Scenario scenario = cluster(5, 2, 2, delays);
  const exact::Solution again = used.solve(scenario);
  const exact::Solution fresh = solve(scenario);
  for (std::size_t i = 0; i < 3; ++i) {
    CHECK(again.staleness[i].value == fresh.staleness[i].value);
    CHECK(again.t_visibility.at(i).value == fresh.t_visibility.at(i).value);
  }
}

}  // namespace
}  // namespace quorumsim::test
