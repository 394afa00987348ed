#include "sim/rare/rare.hpp"

#include <random>

#include "analysis/exact/solver.hpp"
#include "analysis/stats/assess.hpp"
#include "analysis/stats/weighted.hpp"
#include "sim/model/hazard.hpp"
#include "sim/support/text.hpp"
#include "tests/sim/cluster/observe.hpp"
#include "tests/support/places.hpp"

namespace quorumsim::test {
namespace {

PointResult estimate_rare(const Scenario& scenario, std::uint64_t populations = stats::min_populations) {
  const Tally tally = rare::simulate(scenario, {0, populations * rare::population_size});
  return stats::assess(scenario, Engine::rare, tally, nullptr);
}

/// Allows twice the 95% interval, and four standard errors of the truth.
void check_estimate(const Estimate& p, double truth, double error) {
  REQUIRE(p.value);
  CHECK_THAT(*p.value, WithinAbs(truth, 2 * (p.high.value_or(0) - *p.value) + 4 * error));
}

Json rare_case(const std::string& name) {
  const Json cases = Json::parse(read_file(source_dir() / "tests/reference/rare.json"), "rare.json");
  for (const Json& one : cases.items()) {
    if (one["name"].string() == name) return one;
  }
  throw std::invalid_argument("no case is named " + name);
}

Scenario scenario_of_rare_case(const Json& reference, std::uint64_t seed) {
  Json document = reference["scenario"];
  document.set("measure", Json::Array{"staleness"});
  document.set("seed", seed);
  return scenario_of(document.dump());
}

void check_rare_case(const std::string& name, std::uint64_t populations) {
  CAPTURE(name);
  const Json reference = rare_case(name);
  const PointResult result = estimate_rare(scenario_of_rare_case(reference, 1), populations);
  for (std::size_t i = 0; i < result.staleness.size(); ++i) {
    const Estimate& p = result.staleness[i].p;
    check_estimate(p, reference["staleness"].items()[i].number(), reference["error"].items()[i].number());
    CHECK(p.high.value_or(1) < 1.3 * p.value.value_or(0));
  }
}

TEST_CASE("the quick reference cases match, down to 1e-12") {
  for (const char* name : {"n3-exp-pushpull-loss", "n3-renewal-pushpull", "n5-copula-exp", "n3-lognormal-const-push",
                           "n5-weibull-exp-pull", "ring8-long-lost-arc"})
    check_rare_case(name, stats::min_populations);
}

TEST_CASE("the slow reference cases match", "[.long]") {
  for (const char* name :
       {"ring8-exp-push", "n3-copula-gossip-loss", "ring8-pareto-const-pushpull", "n20-pareto-lognormal-pushpull-loss"})
    check_rare_case(name, 256);
}

TEST_CASE("the intervals cover the truth for at least 92% of 400 seeds", "[.long][coverage]") {
  const std::string name =
      GENERATE("n3-exp-pushpull-loss", "n3-renewal-pushpull", "n5-copula-exp", "ring8-long-lost-arc");
  const Json reference = rare_case(name);
  // The second time of each case has a staleness near 1e-9.
  const double truth = reference["staleness"].items()[1].number();
  int covered = 0;
  for (std::uint64_t seed = 1001; seed <= 1400; ++seed) {
    const Estimate p = estimate_rare(scenario_of_rare_case(reference, seed)).staleness[1].p;
    covered += p.low <= truth && truth <= p.high ? 1 : 0;
  }
  WARN(name << ": " << covered << " of 400");
  CHECK(covered >= 368);
}

/// Draws scenarios that the exact engine is likely to solve.
class SolvableScenario {
 public:
  explicit SolvableScenario(std::uint64_t seed) : random_(seed) {}

  std::string keys() {
    const std::uint64_t kind = below(8);
    if (kind == 0) return many_replicas();
    const std::uint64_t n = 3 + below(3);
    const std::uint64_t w = kind == 1 ? 0 : 1 + below(2);
    const std::uint64_t r = kind == 2 ? 2 : 1 + below(n - std::max<std::uint64_t>(w, 1));
    const std::string quorum = fmt::format(R"("quorum": {{"n": {}, "w": {}, "r": {}}}, )", n, kind == 2 ? 2 : w, r);
    if (kind == 2) return quorum + exponential_delays + R"("erasure_coding": {"k": 2}, "times": [0, 5, 20])";
    if (kind == 3) return quorum + exponential_delays + gossip() + R"("times": [0, 4, 14])";
    if (kind == 4) return datacenters();
    std::string keys = quorum + fmt::format(R"("delays": {{"write": {}, "ack": {}, "read": {}}}, "times": [0, 3, 30])",
                                            delay(), pick({"0", "0.3", delay()}), pick({"0", "0.5", delay()}));
    if (kind == 5) keys += R"(, "read_fanout": "quorum")";
    if (kind == 6) keys += R"(, "faults": {"loss": {"write": 0.001}})";
    if (kind == 7) {
      keys += fmt::format(R"(, "replicas": [{{"delays": {{"write": {}}}}})", delay());
      for (std::uint64_t i = 1; i < n; ++i) keys += ", {}";
      keys += "]";
    }
    return keys;
  }

 private:
  static constexpr const char* exponential_delays =
      R"json("delays": {"write": "exponential(mean=1)", "read": "exponential(mean=0.5)"}, )json";

  std::uint64_t below(std::uint64_t bound) { return random_() % bound; }
  std::string pick(const Lines& choices) { return choices[below(choices.size())]; }

  std::string delay() {
    return pick({R"json("exponential(mean=2)")json", R"json("pareto(scale=0.5, shape=4)")json",
                 R"json("lognormal(mu=0, sigma=0.7)")json", R"json("weibull(scale=1, shape=0.8)")json",
                 R"json("gamma(scale=1, shape=2)")json",
                 R"({"type": "mixture", "components": [{"weight": 0.999, "type": "exponential", "mean": 0.5},
                     {"weight": 0.001, "type": "pareto", "scale": 2, "shape": 3}]})"});
  }

  std::string gossip() {
    return fmt::format(
        R"json("anti_entropy": {{"interval": "exponential(mean=3)", "mode": "{}", "peers": "{}"}}, {})json",
        pick({"push", "pull", "push_pull"}), pick({"complete", "ring", "star"}),
        pick({"", R"("write_fanout": 2, )", R"("faults": {"loss": {"write": 0.05}}, )"}));
  }

  std::string many_replicas() {
    return fmt::format(R"("quorum": {{"n": {}, "w": 3, "r": 3}}, {}"times": [0, 2, 6])", 21 + below(20),
                       exponential_delays);
  }

  std::string datacenters() {
    return fmt::format(R"("quorum": {{"n": 4, "w": "{}", "r": "{}"}}, "delays": {{"write": {}, "read": {}}},
        "platform": {{"sites": ["a", "b"], "latency": [[0.1, 2], [2, 0.1]], "values": "one_way"}},
        "replicas": [{{"host": "a", "datacenter": "a"}}, {{"host": "a", "datacenter": "a"}},
                     {{"host": "b", "datacenter": "b"}}, {{"host": "b", "datacenter": "b"}}],
        "clients": {{"write": {{"host": "a", "datacenter": "a"}}, "read": {{"host": "b", "datacenter": "b"}}}},
        "times": [0, 3, 30])",
                       pick({"one", "local_quorum"}), pick({"one", "local_one", "two"}), delay(), delay());
  }

  std::mt19937_64 random_;
};

void check_against_exact_engine(std::uint64_t seeds) {
  exact::Solver solver;
  std::uint64_t compared = 0;
  for (std::uint64_t seed = 0; seed < seeds; ++seed) {
    const std::string keys = SolvableScenario(seed).keys();
    CAPTURE(seed, keys);
    const Scenario scenario = scenario_with(R"("measure": ["staleness"], )" + keys);
    if (exact::obstacle(scenario)) continue;
    const exact::Solution truth = solver.solve(scenario, exact::Purpose::check);
    const PointResult result = estimate_rare(scenario);
    // A result that warns of itself promises nothing.
    if (!result.warnings.empty()) continue;
    for (std::size_t i = 0; i < scenario.times.size(); ++i) {
      if (truth.staleness[i].value < 1e-18) continue;
      CAPTURE(scenario.times[i]);
      check_estimate(result.staleness[i].p, truth.staleness[i].value, truth.staleness[i].error);
      ++compared;
    }
  }
  CHECK(compared > 2 * seeds);
}

TEST_CASE("random scenarios agree with the exact engine") { check_against_exact_engine(32); }

TEST_CASE("many random scenarios agree with the exact engine", "[.long]") { check_against_exact_engine(600); }

TEST_CASE("staleness whose rarity lies before the read begins is right, or carries a warning") {
  const Scenario scenario = scenario_with(R"json("quorum": {"n": 9, "w": 4, "r": 4}, "times": [1.3],
      "measure": ["staleness"], "delays": {"write": "weibull(scale=2, shape=4)", "read": "exponential(mean=2)",
      "ack": "exponential(mean=1)", "response": "exponential(mean=1)"})json");
  const PointResult result = estimate_rare(scenario);
  const double truth = exact::Solver().solve(scenario).staleness[0].value;
  const Estimate& p = result.staleness[0].p;
  CHECK((!result.warnings.empty() || (p.low <= truth && truth <= p.high)));
}

TEST_CASE("a staleness that is out of reach is not reported as 0, and an impossible one is") {
  const std::string keys = R"("quorum": {"n": 3, "w": 1, "r": 1}, "measure": ["staleness"], "times": [1, 100], )";
  const PointResult far = estimate_rare(scenario_with(keys + R"json("delays": {"write": "exponential(mean=1)"})json"));
  CHECK_FALSE(far.staleness[1].p.value);
  CHECK(far.staleness[1].note == "not reached");
  const PointResult over =
      estimate_rare(scenario_with(keys + R"json("delays": {"write": "uniform(min=0, max=2)"})json"));
  CHECK(over.staleness[1].p.value == 0.0);
}

TEST_CASE("failures that are too rare for the ordinary trials get a note") {
  const auto notes_with = [](const std::string& loss) {
    return join(
        estimate_rare(scenario_with(R"json("quorum": {"n": 5, "w": 2, "r": 1}, "measure": ["staleness"], "times": [1],
        "delays": {"write": "exponential(mean=1)"}, "faults": {"loss": )json" +
                                    loss + "}"))
            .notes);
  };
  // Four of the five messages must be lost, which happens to 5e-8 of writes at the first loss and to 19% at the second.
  CHECK(notes_with(R"({"write": 0.01})").find("loss can make writes fail") != std::string::npos);
  CHECK(notes_with(R"({"write": 0.5})").find("loss can make") == std::string::npos);
  CHECK(notes_with("{}").find("loss can make") == std::string::npos);
}

TEST_CASE("a table of hazards matches its delay in both tails, and inverts itself") {
  for (const std::string delay : {"exponential(mean=2)", "pareto(scale=0.5, shape=0.8)", "lognormal(mu=0, sigma=2)",
                                  "weibull(scale=1, shape=4)", "gamma(scale=1, shape=0.3)"}) {
    CAPTURE(delay);
    const Scenario scenario =
        scenario_with(R"("quorum": {"n": 1, "w": 1, "r": 1}, "delays": {"write": ")" + delay + "\"}");
    const Delay& write = scenario.delays_of(0).write;
    const HazardTable table(write);
    for (const double hazard : {1e-6, 1e-3, 0.7, 5.0, 30.0}) {
      const double x = table.value_at(hazard);
      CHECK_THAT(write.survival(x), WithinRel(std::exp(-hazard), 1e-4));
      CHECK_THAT(write.cdf(x), WithinRel(-std::expm1(-hazard), 1e-4));
      CHECK_THAT(table.hazard_at(x), WithinRel(hazard, 1e-6));
    }
  }
}

}  // namespace
}  // namespace quorumsim::test
