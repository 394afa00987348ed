// Random schedules of faults, read at a few times and at very many. The few must show what the many do, or warn.
#include "analysis/plan/default_times.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "analysis/plan/time_scales.hpp"
#include "analysis/stats/assess.hpp"
#include "sim/cluster/cluster.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::test {
namespace {

constexpr double target = 0.9;

double log_uniform(Random& random, double low, double high) { return low * std::pow(high / low, random.uniform()); }

Json random_duration(Random& random) {
  const double typical = log_uniform(random, 5, 1e5);
  switch (random.below(8)) {
    case 0:
      return fmt::format("exponential(mean={})", typical);
    case 1:
      return fmt::format("uniform(min={}, max={})", typical, 1.05 * typical);
    case 2:
      return fmt::format("empirical(samples=[{}, {}, {}])", typical, 1.7 * typical, 6 * typical);
    default:
      return typical;
  }
}

/// The first fault is one that the write meets. The others begin at any time from a millisecond to a day later.
Json random_faults(Random& random, std::uint64_t n, std::uint64_t count) {
  Json::Array crashes;
  Json::Array pauses;
  Json::Array partitions;
  for (std::uint64_t i = 0; i < count; ++i) {
    Json fault = Json::object({{"replicas", Json::Array{random.below(n)}},
                               {"at", i == 0 ? -1 : log_uniform(random, 1, 1e8)},
                               {"duration", random_duration(random)}});
    const std::uint64_t kind = random.below(3);
    if (kind == 0 && random.chance(0.15)) fault.set("lose_data", true);
    (kind == 0 ? crashes : kind == 1 ? pauses : partitions).push_back(fault);
  }
  return Json::object({{"crashes", crashes}, {"pauses", pauses}, {"partitions", partitions}});
}

Json random_scenario(Random& random) {
  const std::uint64_t n = 3 + random.below(2);
  Json scenario = Json::object(
      {{"quorum", Json::object({{"n", n}, {"w", 1 + random.below(n - 1)}, {"r", 1}})},
       {"delays", Json::object({{"write", fmt::format("exponential(mean={})", log_uniform(random, 0.1, 30))},
                                {"ack", log_uniform(random, 0.1, 30)},
                                {"read", fmt::format("exponential(mean={})", log_uniform(random, 0.1, 10))}})},
       {"read_fanout", random.chance(0.5) ? "all" : "quorum"},
       {"targets", Json::Array{target}},
       {"faults", random_faults(random, n, random.chance(0.25) ? 100 : 1 + random.below(30))}});
  const double interval = log_uniform(random, 5, 1e4);
  const std::uint64_t repair = random.below(7);
  if (repair < 3) scenario.set("hinted_handoff", Json::object({{"replay_interval", interval}}));
  if (repair == 3) scenario.set("sloppy_quorum", Json::object({{"spares", 1}, {"handoff_interval", interval}}));
  // Anti-entropy keeps running while a replica is out, so a short interval would take too many events.
  if (repair == 4 || repair == 5) scenario.set("anti_entropy", Json::object({{"interval", std::max(interval, 2e3)}}));
  return scenario;
}

/// Times on a fine logarithmic grid, and on both sides of every start and likely end of a fault.
std::vector<double> dense_times(const Scenario& scenario) {
  std::set<double> times{0};
  for (int i = 0; i < 200; ++i) times.insert(0.1 * std::pow(1.11, i));
  const auto add_around = [&](double at) {
    for (const double offset : {-60.0, -20.0, -5.0, 0.0, 3.0, 50.0, 2000.0}) times.insert(std::max(at + offset, 0.0));
  };
  for (const plan::ScheduledDisruption& fault : plan::scheduled_disruptions(scenario)) {
    add_around(fault.at);
    for (const double p : {0.1, 0.5, 0.9}) add_around(fault.at + fault.duration->quantile(p));
  }
  return {times.begin(), times.end()};
}

PointResult measured(Scenario scenario, std::vector<double> times) {
  scenario.times = std::move(times);
  return stats::assess(scenario, Engine::simgrid, cluster::simulate(scenario, {0, 200}), nullptr);
}

struct Findings {
  int warned = 0;
  /// Scenarios that had no warning, and whose reads turn stale well after the write.
  int late_peaks = 0;
};

/// A listed time may sit on the slope of a peak, so it need show only a third of the peak's height.
void check_against_dense(const PointResult& listed, const PointResult& dense, Findings& findings) {
  const auto warns = [](const std::string& note) { return note.starts_with("no listed time is near"); };
  const bool has_warning = std::ranges::any_of(listed.notes, warns);
  double highest = 0;
  for (const Staleness& at : listed.staleness) highest = std::max(highest, at.p.high.value_or(0));
  for (const Staleness& at : dense.staleness) {
    INFO("at " << at.t << ", " << at.count.value() << " of " << at.reads.value() << " reads were stale");
    // Where nearly every read fails, the few others say little.
    if (at.reads < 50U) continue;
    if (!has_warning) REQUIRE(at.p.low.value() <= 3 * highest);
    if (const auto met = listed.t_visibility.at(0).t.high; met && at.t >= *met) REQUIRE(at.p.low <= 3 * (1 - target));
  }
  // If most writes fail, the few that commit give no steady commit time to aim at, and a warning is to be expected.
  findings.warned += has_warning && listed.failed(write_side) < 0.5 ? 1 : 0;
  findings.late_peaks += !has_warning && dense.later_peak() != nullptr ? 1 : 0;
}

void check_schedules(std::uint64_t count) {
  Findings by_default;
  Findings by_user;
  for (std::uint64_t seed = 0; seed < count; ++seed) {
    Random random(Digest{}, seed);
    const std::string text = random_scenario(random).dump();
    CAPTURE(seed, text);
    const Scenario scenario = scenario_of(text);
    const PointResult dense = measured(scenario, dense_times(scenario));
    check_against_dense(measured(scenario, scenario.times), dense, by_default);
    INFO("with the times that a user might list");
    check_against_dense(measured(scenario, {0, 10, 1e3, 1e5, 1e7, 1e9}), dense, by_user);
  }
  // The default times should nearly always need no warning, and the test should have had peaks to find.
  CHECK(std::cmp_less_equal(10 * by_default.warned, count));
  CHECK(std::cmp_greater_equal(5 * by_default.late_peaks, count));
  CHECK(std::cmp_greater_equal(2 * by_user.warned, count));
}

TEST_CASE("the listed times miss no staleness without a warning, with up to 100 scheduled outages") {
  check_schedules(24);
}

TEST_CASE("the listed times miss no staleness in many more schedules", "[.long]") { check_schedules(1000); }

TEST_CASE("a commit that a pause holds up moves the time at which a return is read") {
  // The write commits at 10 s. Replica 2 returns at 30 s, which is 20 s later, and its hint comes within 100 ms.
  const Scenario scenario = scenario_of(R"({"quorum": {"n": 3, "w": 2, "r": 1}, "delays": {"write": 1},
      "hinted_handoff": {"replay_interval": 100},
      "faults": {"pauses": [{"replicas": 1, "at": -1, "duration": 10001}],
                 "crashes": [{"replicas": 2, "at": -1, "duration": 30001}]}})");
  CHECK(std::ranges::any_of(plan::default_times(scenario), [](double t) { return t >= 20'000 && t < 20'020; }));
}

}  // namespace
}  // namespace quorumsim::test
