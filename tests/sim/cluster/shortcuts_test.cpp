// Every shortcut must leave the results as they would be without it. Each scenario here runs twice: as its keys'
// declared effects allow, and with all effects assumed, which turns every shortcut off.
#include <cmath>

#include "tests/sim/cluster/mix.hpp"

namespace quorumsim::test {
namespace {

const Lines no_differences;

Scenario without_shortcuts(Scenario scenario) {
  scenario.effects = Effect::all;
  if (auto& load = scenario.production.workload) load->reads_from = 0;
  // The two runs must be independent for the comparison's standard errors to hold.
  ++scenario.digest.low;
  return scenario;
}

/// Lists what differs between two runs by more than chance allows: 5.5 standard errors, or once in 25 million.
class Comparison {
 public:
  Comparison(const Scenario& quick, const Scenario& plain, std::uint64_t trials)
      : scenario_(quick), quick_(cluster::simulate(quick, {0, trials})), plain_(cluster::simulate(plain, {0, trials})) {
    quick.production.workload ? compare_workloads() : compare_trials();
    for (const metrics::Metric& metric : metrics::means) {
      const Ratio &a = quick_.means[metric], &b = plain_.means[metric];
      // Runs that are all alike have no variance, so a mean is allowed the error of one message in all of them.
      const double one_message = std::pow(1 / static_cast<double>(a.sums[1].value()), 2);
      if (a.runs > 1) judge(std::string(metric.name), a.mean(), b.mean(), a.variance() + b.variance() + one_message);
    }
    if (quick.quorums_overlap() && stale_reads(plain_) > 0) differences.emplace_back("overlap");
  }

  bool has_stale_reads() const { return stale_reads(plain_) > 0; }

  Lines differences;

 private:
  void compare_trials() {
    const Fraction &writes = quick_.fractions["failed_writes"], &plain_writes = plain_.fractions["failed_writes"];
    compare("failed writes", writes.hits, writes.total, plain_writes.hits, plain_writes.total);
    for (std::size_t i = 0; i < scenario_.times.size(); ++i) {
      const double t = scenario_.times[i];
      const ReadCounts &a = quick_.reads[i], &b = plain_.reads[i];
      compare(fmt::format("stale at {}", t), a.stale, a.completed, b.stale, b.completed);
      compare(fmt::format("failed at {}", t), a.failed, a.failed + a.completed, b.failed, b.failed + b.completed);
      // The t-visibility that events give must predict the reads that are really made.
      const Histogram& visibility = quick_.visibility;
      compare(fmt::format("visibility at {}", t), visibility.count_above(t), visibility.count(), b.stale, b.completed);
    }
    const Histogram &a = quick_.durations["read_latency"], &b = plain_.durations["read_latency"];
    if (scenario_.read_latency_depends_on_time() || a.count() == 0) return;
    const double median = a.at_rank((a.count() + 1) / 2).value;
    compare("read latency", a.count_above(median), a.count(), b.count_above(median), b.count());
  }

  /// The operations of one replication are correlated, so the errors come from the spread between replications.
  void compare_workloads() {
    const auto variance = [](const Fraction& sums) {
      const double p = ratio(sums.hits, sums.total);
      const double squares = static_cast<double>(sums.hits_squared) -
                             2 * p * static_cast<double>(sums.hits_times_total) +
                             p * p * static_cast<double>(sums.total_squared);
      return (squares + 1) / std::pow(static_cast<double>(sums.total), 2);
    };
    for (const metrics::Metric& metric : metrics::fractions) {
      const Fraction &a = quick_.fractions[metric], &b = plain_.fractions[metric];
      if (a.total > 0 && b.total > 0)
        judge(std::string(metric.name), ratio(a.hits, a.total), ratio(b.hits, b.total), variance(a) + variance(b));
    }
  }

  static double ratio(std::uint64_t hits, std::uint64_t total) {
    return static_cast<double>(hits) / static_cast<double>(total);
  }

  void compare(const std::string& what, std::uint64_t a, std::uint64_t of_a, std::uint64_t b, std::uint64_t of_b) {
    if (of_a == 0 || of_b == 0) return;
    const double pooled = ratio(a + b + 1, of_a + of_b + 2);
    judge(what, ratio(a, of_a), ratio(b, of_b), pooled * (1 - pooled) * (ratio(1, of_a) + ratio(1, of_b)));
  }

  void judge(const std::string& what, double a, double b, double variance) {
    if (std::abs(a - b) > 5.5 * std::sqrt(variance))
      differences.push_back(fmt::format("{}: {:.4f} with shortcuts, {:.4f} without", what, a, b));
  }

  const Scenario& scenario_;
  Tally quick_;
  Tally plain_;
};

void check_random_scenarios(std::uint64_t count, std::uint64_t trials) {
  std::uint64_t stale = 0;
  Effect spared = Effect::none;
  for (std::uint64_t seed = 5000; seed < 5000 + count; ++seed) {
    const Mix mix(seed, {.store_keys = true, .mostly_stale = true});
    INFO("seed " << seed << ": " << mix.keys);
    // Some of the keys cannot be combined.
    if (refusal_of("{" + mix.keys + "}") != "accepted") continue;
    const Scenario scenario = scenario_with(mix.keys);
    const Comparison runs(scenario, without_shortcuts(scenario), scenario.production.workload ? trials / 20 : trials);
    CHECK(runs.differences == no_differences);
    stale += runs.has_stale_reads() ? 1 : 0;
    spared = spared | static_cast<Effect>(~static_cast<std::uint32_t>(scenario.effects));
  }
  // Most scenarios had something to get wrong, and each shortcut was taken in some.
  CHECK(stale > count / 4);
  CHECK(spared == Effect::all);
}

TEST_CASE("random scenarios give the same results with every shortcut turned off") { check_random_scenarios(50, 1000); }

TEST_CASE("many random scenarios give the same results with every shortcut turned off", "[.long]") {
  check_random_scenarios(500, 3000);
}

TEST_CASE("the comparison notices a key that leaves out one of its effects") {
  const auto [effect, keys] = GENERATE(table<Effect, std::string>({
      {Effect::reads_interfere,
       R"("read_repair": "background", "measure": ["staleness"], "faults": {"loss": {"write": 0.5}})"},
      {Effect::timing_changes_reads,
       R"("faults": {"partitions": [{"replicas": [0, 1], "at": 5}], "loss": {"ack": 0.1}})"},
      {Effect::stale_despite_overlap,
       R"("sweep": {"quorum.w": [3]}, "faults": {"crashes": [{"at": 30, "duration": 1, "lose_data": true}]})"},
  }));
  INFO(keys);
  Scenario scenario = scenario_with(R"json("quorum": {"n": 3, "w": 1, "r": 1}, "times": [0, 10, 40],
      "delays": {"write": "exponential(mean=9)", "read": "exponential(mean=1)"}, )json" +
                                    keys);
  REQUIRE(scenario.may(effect));
  scenario.effects =
      static_cast<Effect>(static_cast<std::uint32_t>(scenario.effects) & ~static_cast<std::uint32_t>(effect));
  try {
    const Comparison runs(scenario, without_shortcuts(scenario), 4000);
    CHECK_FALSE(runs.differences.empty());
  } catch (const RunError& error) {
    // A build that checks invariants notices a stale read sooner.
    CHECK_THAT(error.what(), ContainsSubstring("a read is fresh if the quorums overlap"));
  }
}

TEST_CASE("replicas that coordinate over FIFO channels get the same results with every shortcut turned off") {
  const std::string keys = GENERATE(
      R"json("delays": {"write": "exponential(mean=3)", "ack": "exponential(mean=9)", "read": "exponential(mean=1)"})json",
      R"json("delays": {"write": "exponential(mean=3)", "read": 1, "response": 1}, "timeouts": {"read": 9},
          "anti_entropy": {"interval": 4, "delay": "exponential(mean=4)"})json");
  INFO(keys);
  const Scenario scenario = scenario_with(R"("quorum": {"n": 3, "w": 1, "r": 2}, "coordinator": "replica",
      "ordered_links": true, "times": [0, 1, 2, 4], )" +
                                          keys);
  CHECK(Comparison(scenario, without_shortcuts(scenario), 3000).differences == no_differences);
}

TEST_CASE("a store's repair can be dropped from reads of one replica") {
  const Scenario dropped =
      scenario_with(R"json("store": "cassandra", "quorum": {"n": 3, "w": 1, "r": 1}, "times": [0, 2, 9],
      "delays": {"write": "exponential(mean=3)", "read": "exponential(mean=1)"}, "faults": {"loss": {"write": 0.1}})json");
  REQUIRE(dropped.production.read_repair == ReadRepair::none);
  Scenario kept = without_shortcuts(dropped);
  kept.production.read_repair = ReadRepair::blocking;
  kept.production.habits.digest_reads = true;
  CHECK(Comparison(dropped, kept, 10'000).differences == no_differences);
}

}  // namespace
}  // namespace quorumsim::test
