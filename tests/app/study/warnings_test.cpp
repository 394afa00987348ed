// A metric that may be wrong, or is not known, must say so.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tests/app/study/watcher.hpp"
#include "tests/support/catch.hpp"

namespace quorumsim::study {
namespace {

const std::string quick_delays =
    R"("delays": {"write": {"type": "exponential", "mean": 2}, "read": {"type": "exponential", "mean": 0.5}}, )";
const std::string one_of_three = R"("quorum": {"n": 3, "w": 1, "r": 1}, )";
const std::string hundred_seeds = R"(, "sweep": {"seed": {"from": 1, "to": 100, "count": 100}})";

std::vector<PointResult> points_with(const std::string& keys) {
  return result_of(test::study_of("{" + keys + "}"), {}).points.load();
}
PointResult point_with(const std::string& keys) { return points_with(keys).at(0); }
std::string warnings_of(const PointResult& point) { return fmt::format("{}", fmt::join(point.warnings, "\n")); }

auto holding(const std::vector<PointResult>& points, metrics::Id<metrics::fractions> metric, double truth) {
  return std::ranges::count_if(points, [&](const PointResult& point) {
    return point.fraction(metric).low <= truth && truth <= point.fraction(metric).high;
  });
}
auto doubted(const std::vector<PointResult>& points) {
  return std::ranges::count_if(points, [](const PointResult& point) { return !point.warnings.empty(); });
}

const std::string wiped_sessions = R"("quorum": {"n": 3, "w": 2, "r": 1}, )" + quick_delays + R"(
    "faults": {"crashes": [{"uptime": {"type": "exponential", "mean": 200}, "duration": 10, "lose_data": true}]},
    "workload": {"write_rate": 0.05, "read_rate": 0.2, "duration": "100 s", "sessions": 100)";

TEST_CASE("the intervals of a workload with many sessions hold the truth", "[.long]") {
  const std::vector<PointResult> points = points_with(wiped_sessions + "}" + hundred_seeds);
  // That of an independent simulator.
  CHECK(holding(points, "read_your_writes_violations", 0.0902) >= 90);
  CHECK(doubted(points) <= 5);
}

TEST_CASE("a workload whose warm-up is too short says that it has not settled") {
  CHECK_THAT(warnings_of(point_with(wiped_sessions + R"(, "warm_up": 2000})")),
             ContainsSubstring("the sessions have not settled"));
  const std::string overload = one_of_three + R"("delays": {"write": 1, "read": 1}, "read_fanout": "quorum",
      "speculative_retry": "always", "workload": {"write_rate": 0.1, "read_rate": 1.5, "duration": "10 s",
      "service_time": {"type": "exponential", "mean": 1})";
  CHECK_THAT(warnings_of(point_with(overload + R"(, "warm_up": 300})")),
             ContainsSubstring("has not settled") && ContainsSubstring("still rose"));
  CHECK(point_with(overload + "}").warnings.empty());
}

TEST_CASE("intervals that rest on few outages say so, and those that rest on enough hold the truth") {
  const auto cut = [](double uptime, double duration) {
    return one_of_three +
           fmt::format(R"("delays": {{}}, "workload": {{"write_rate": 0.05, "read_rate": 0.1, "duration": "1 min"}},
        "faults": {{"partitions": [{{"replicas": [0], "clients": ["read"], "duration": {1},
                                    "uptime": {{"type": "exponential", "mean": {0}}}}}]}})",
                       uptime, duration);
  };
  CHECK_THAT(warnings_of(point_with(cut(600'000, 10'000))), ContainsSubstring("rest on few outages"));

  // With no delays, a read is stale if it is cut off, and a write has come since the cut began.
  const double uptime = 500, duration = 40, write_rate = 0.05;
  const double truth = (duration + std::expm1(-write_rate * duration) / write_rate) / (uptime + duration);
  // Replica 0 is then stale until the next write, and is the first of three to answer a third of the time.
  const double missed = -std::expm1(-write_rate * duration);
  const double after = missed / (write_rate + 1 / uptime) / (uptime + duration);
  const std::vector<PointResult> points = points_with(cut(uptime, duration) + hundred_seeds);
  CHECK(holding(points, "stale_fraction", truth + after / 3) >= 90);
  CHECK(doubted(points) <= 5);
}

TEST_CASE("the age of stale reads after a loss of data does not depend on the length of the run") {
  const auto after = [](const std::string& warm_up) { return point_with(wiped_sessions + warm_up); };
  const PointResult early = after(R"(, "warm_up": "15 s"})"), late = after(R"(, "warm_up": "60 s"})");
  CHECK(early.fraction("empty_reads").value > 0.05);
  CHECK_THAT(*late.duration("age").mean.value, WithinRel(*early.duration("age").mean.value, 0.3));
  CHECK(late.duration("age").p99.value < 200);
}

TEST_CASE("retries count toward a link's bandwidth") {
  const auto refusal = [](const std::string& retry) {
    return test::refusal_of("{" + one_of_three + R"("delays": {}, "read_fanout": "quorum", "value_size": 1000,
        "platform": {"sites": ["a", "b"], "latency": [[0, 1], [1, 0]], "bandwidth": 1e6},
        "replicas": [{"host": "a"}, {"host": "a"}, {"host": "a"}], "clients": {"write": ["a"], "read": ["b"]},
        "workload": {"write_rate": 0.01, "read_rate": 0.7, "duration": 1000}, "speculative_retry": )" +
                            retry + "}");
  };
  CHECK(refusal(R"("none")") == "accepted");
  CHECK(refusal(R"("99p")") == "accepted");
  for (const char* retry : {R"("always")", R"("10p")", "1"})
    CHECK_THAT(refusal(retry), ContainsSubstring("with its retries"));
}

TEST_CASE("a mean is given if and only if it is finite") {
  const auto pareto = [](double shape) {
    return fmt::format(R"({{"type": "pareto", "scale": 1, "shape": {}}})", shape);
  };
  const auto heavy = [&](double shape, int w) {
    return fmt::format(R"("quorum": {{"n": 3, "w": {}, "r": 1}}, "delays": {{"write": {}, "read": 1}})", w,
                       pareto(shape));
  };
  const auto paused = [&](const std::string& when, double shape) {
    return fmt::format(R"({} "delays": {{"write": 1}}, "faults": {{"pauses": [{{{}, "duration": {}}}]}})", one_of_three,
                       when, pareto(shape));
  };
  const auto [keys, is_finite] = GENERATE_COPY(table<std::string, bool>({
      {heavy(0.9, 1), true},
      {heavy(0.9, 3), false},
      {heavy(0.9, 3) + R"(, "timeouts": {"write": 100})", true},
      {heavy(0.9, 3) + R"(, "timeouts": {"read": 100})", false},
      {heavy(0.9, 1) + R"(, "hinted_handoff": true, "read_repair": "background", "faults": {"loss": {"read": 0.1}})",
       true},
      {heavy(0.9, 1) + R"(, "faults": {"loss": {"write": 0.1}})", false},
      {heavy(0.9, 1) + R"(, "faults": {"crashes": [{"replicas": [0], "at": -1}]})", true},
      {heavy(0.9, 1) + R"(, "faults": {"crashes": [{"replicas": [0, 1], "at": -1}]})", false},
      {heavy(0.9, 1) + R"(, "correlation": {"write": 1})", false},
      {paused(R"("at": -1)", 0.5), true},
      {paused(R"("at": -1, "together": true)", 0.5), false},
      {paused(R"("at": 5, "together": true)", 0.5), true},
      {paused(R"("uptime": 10, "together": true)", 1.5), false},
      {paused(R"("uptime": 10, "together": true)", 2.5), true},
  }));
  INFO(keys);
  CHECK(point_with(keys + R"(, "times": [0], "trials": 300)").duration("write_latency").mean.value.has_value() ==
        is_finite);
}

TEST_CASE("t-visibility is never, not known or a time, as the listed times allow") {
  const auto visibility = [](const std::string& more) {
    return point_with(R"("quorum": {"n": 3, "w": 2, "r": 1}, "targets": [0.99], "trials": 3000, )" + quick_delays +
                      R"("faults": {"crashes": [{"replicas": [2], "at": "-1 s", "duration": "31 s"}]})" + more)
        .t_visibility.at(0);
  };
  const Visibility cut_short = visibility(R"(, "times": [0, 10, 100])");
  CHECK_FALSE(cut_short.t.value);
  CHECK(cut_short.state == Visibility::State::cut_short);
  CHECK_THAT(cut_short.note, ContainsSubstring("list times up to 30000 ms"));
  CHECK(visibility("").state == Visibility::State::unreachable);
  CHECK(visibility(R"(, "hinted_handoff": true, "times": [0, "31 s"])").state != Visibility::State::unreachable);
  CHECK(visibility(R"(, "hinted_handoff": true)").t.value > 30'000);
}

}  // namespace
}  // namespace quorumsim::study
