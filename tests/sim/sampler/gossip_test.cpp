// Anti-entropy, message loss and datacenter levels: against independent values, and against SimGrid.
#include <fmt/format.h>

#include <cmath>

#include "analysis/stats/assess.hpp"
#include "sim/cluster/cluster.hpp"
#include "sim/sampler/sampler.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/places.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::sampler {
namespace {

void check_curve(const std::string& text, std::uint64_t trials, double (*expected)(double)) {
  const Scenario scenario = test::scenario_of(text);
  const Tally tally = simulate(scenario, {0, trials});
  for (std::size_t i = 0; i < scenario.times.size(); ++i) {
    CAPTURE(scenario.times[i], expected(scenario.times[i]), tally.reads[i].stale, tally.reads[i].completed);
    CHECK(test::plausible(tally.reads[i].stale, tally.reads[i].completed, expected(scenario.times[i])));
  }
}

TEST_CASE("The reference cases of anti-entropy and loss match at two million trials") {
  std::size_t with_gossip = 0;
  for (const Json& reference : test::reference_cases({"anti_entropy", "production"})) {
    INFO(reference["name"].string());
    const Scenario scenario = test::scenario_of(reference["scenario"].dump());
    if (!scenario.anti_entropy && obstacle(scenario)) continue;
    with_gossip += scenario.anti_entropy ? 1 : 0;
    const Tally tally = simulate(scenario, {0, 2'000'000});
    for (std::size_t i = 0; i < tally.reads.size(); ++i) {
      CAPTURE(i, tally.reads[i].stale);
      CHECK(test::plausible(tally.reads[i].stale, tally.reads[i].completed, reference["staleness"].items()[i].number(),
                            reference["error"].items()[i].number()));
    }
  }
  CHECK(with_gossip == 6);
}

/// Replica 0 has the write at once, and replica 1 only by gossip. Half the reads ask replica 1.
std::string lonely_pair(const std::string& gossip, const std::string& times) {
  return R"({"quorum": {"n": 2, "w": 1, "r": 1}, "delays": {}, "replicas": [{}, {"delays": {"write": 1e90}}], "anti_entropy": )" +
         gossip + R"(, "times": )" + times + "}";
}

TEST_CASE("The first round comes after a uniform share of a length-biased interval") {
  // The wait outlasts t with the probability E[(interval − t)+] / E[interval].
  const auto pushed = [](const std::string& interval) {
    return lonely_pair(R"({"mode": "push", "interval": )" + interval + "}", "[0.5, 1.5, 3]");
  };
  check_curve(pushed(R"({"type": "gamma", "scale": 1, "shape": 2})"), 400'000,
              [](double t) { return (2 + t) * std::exp(-t) / 4; });
  check_curve(pushed(R"({"type": "exponential", "mean": 1, "shift": 1})"), 400'000,
              [](double t) { return (t < 1 ? 2 - t : std::exp(1 - t)) / 4; });
  check_curve(pushed(R"({"type": "empirical", "samples": [1, 4]})"), 400'000,
              [](double t) { return (std::max(0.0, 1 - t) + 4 - t) / 10; });
  check_curve(pushed(R"({"type": "lognormal", "mu": 0, "sigma": 1})"), 400'000, [](double t) {
    const auto above = [](double z) { return std::erfc(z / std::sqrt(2)) / 2; };
    return (above(std::log(t) - 1) - t * std::exp(-0.5) * above(std::log(t))) / 2;
  });
}

TEST_CASE("A round that is a hundred million intervals late is waited for") {
  check_curve(lonely_pair(R"({"mode": "push", "interval": {"type": "pareto", "scale": 1, "shape": 1.25}})",
                          "[10, 1e5, 1e9, 1e13]"),
              100'000, [](double t) { return 0.4 * std::pow(t, -0.25); });
}

TEST_CASE("Pull requests from long before the write are still on their way") {
  // Requests arrive at the rate of the rounds whatever their delays, so the replies that are back by t have the mean
  // E[(t − delay)+].
  check_curve(
      lonely_pair(
          R"({"mode": "pull", "interval": {"type": "exponential", "mean": 1}, "delay": {"type": "pareto", "scale": 0.25, "shape": 0.5}})",
          "[1, 2, 5]"),
      200'000, [](double t) { return std::exp(-(t + 0.25 - std::sqrt(t))) / 2; });
  // These slow requests are so rare that they are drawn one by one. Without them, the staleness would be 1.3% higher.
  check_curve(
      lonely_pair(
          R"({"mode": "pull", "interval": {"type": "exponential", "mean": 1}, "delay": {"type": "mixture", "components": [
                 {"weight": 0.987, "type": "constant", "value": 0}, {"weight": 0.013, "type": "constant", "value": 1}]}})",
          "[1]"),
      3'000'000, [](double t) { return std::exp(-0.987 * t) / 2; });
}

TEST_CASE("A part of the peer graph that the write never reaches stays stale") {
  const Scenario scenario = test::scenario_of(R"({"quorum": {"n": 4, "w": 1, "r": 1}, "delays": {}, "times": [1e6],
      "faults": {"loss": {"write": 0.5}}, "anti_entropy": {"interval": 1, "peers": {"edges": [[0, 1], [2, 3]]}}})");
  const Tally tally = simulate(scenario, {0, 100'000});
  // The part that answers has missed the write, and the other has not, in 3 of the 15 ways to commit.
  CHECK(test::plausible(tally.reads[0].stale, tally.reads[0].completed, 0.2));
  CHECK(tally.visibility.count_above(1e300) == tally.reads[0].stale);
}

TEST_CASE("A recording's lost write stays lost on a platform") {
  const test::TempDir folder;
  folder.write("rows.csv", "write_0_ms,write_1_ms\n1,lost\n1,2\n");
  const Tally tally = simulate(
      test::scenario_of(R"({"quorum": {"n": 2, "w": 2, "r": 1}, "recording": {"file": "rows.csv"}, "times": [0],
      "platform": {"sites": ["a"], "latency": [[1]]}, "replicas": [{"host": "a"}, {"host": "a"}]})",
                        folder.path()),
      {0, 10'000});
  CHECK(test::plausible(tally.fractions["failed_writes"].hits, tally.trials, 0.5));
}

class GossipScenarios {
 public:
  explicit GossipScenarios(std::uint64_t seed) : random_(Digest{}, seed) {}

  std::string next() {
    const std::size_t n = 2 + random_.below(6);
    std::string w = one_of({"0", "1", "1", "2"});
    std::string r = one_of({"1", "1", "2"});
    std::string keys = R"("times": [0, 1, 3, 8])";
    if (random_.chance(0.4)) {
      keys += platform(n);
      for (std::string* level : {&w, &r})
        *level = one_of({*level, *level, "\"local_one\"", "\"local_quorum\"", "\"each_quorum\""});
    }
    keys += R"(, "faults": {"loss": {)";
    for (const std::string delay_name : {"write", "ack", "read", "response", "gossip"})
      keys +=
          fmt::format("\"{}\": {}{}", delay_name, one_of({"0", "0", "0", "0.3"}), delay_name == "gossip" ? "}}" : ", ");
    keys += one_of({"", "", R"(, "read_fanout": "quorum")", R"(, "correlation": {"write": 0.6})"});
    keys += one_of({"", "", R"(, "measure": ["staleness"])", R"(, "measure": ["t_visibility", "quorum_size"])"});
    keys += R"(, "anti_entropy": {"mode": )" + one_of({"\"push\"", "\"pull\"", "\"push_pull\""});
    keys += R"(, "peers": )" + one_of({"\"complete\"", "\"ring\"", "\"star\"", "\"grid\"", R"({"edges": [[0, 1]]})"});
    keys += R"(, "interval": )" + delay(2);
    keys += R"(, "delay": )" + (random_.chance(0.2) ? one_of({"0", R"-("pareto(scale=0.2, shape=0.8)")-"}) : delay(1));
    keys += R"(}, "delays": {"write": )" + delay(10);
    for (const char* delay_name : {"ack", "read", "response"})
      keys += fmt::format(R"(, "{}": {})", delay_name, random_.chance(0.6) ? delay(0.5) : "0");
    return fmt::format(R"({{"quorum": {{"n": {}, "w": {}, "r": {}}}, {}}}}})", n, w, r, keys);
  }

  /// Returns one of those, with the keys of epidemic protocols on top.
  std::string next_epidemic() {
    Json scenario = Json::parse(next(), "scenario");
    const auto set = [&](Json& object, const char* key, const std::string& value) {
      object.set(key, Json::parse(value, key));
    };
    Json& gossip = *scenario.find("anti_entropy");
    set(gossip, "fanout", one_of({"1", "2", "3"}));
    set(gossip, "delay", random_.chance(0.5) ? "0" : one_of({"0.5", "2", R"-("exponential(mean=1)")-"}));
    if (random_.chance(0.5)) {
      set(gossip, "interval", "2");
      set(gossip, "synchronous", "true");
    }
    if (random_.chance(0.5)) {
      gossip.erase("mode");
      set(gossip, "rumor",
          fmt::format(R"({{"stop_after": {}, "feedback": {}}})", 1 + random_.below(3), random_.chance(0.6)));
    }
    if (const Json& w = scenario["quorum"]["w"]; w.is_number() && w.number() > 0 && random_.chance(0.7))
      set(scenario, "write_fanout", R"("quorum")");
    if (random_.chance(0.3)) set(*scenario.find("quorum"), "r", R"({"one": 2, "all": 1})");
    if (random_.chance(0.3)) set(*scenario.find("delays"), "apply", delay(2));
    if (random_.chance(0.2)) set(scenario, "common_random_numbers", "true");
    set(scenario, "measure", R"(["staleness", "t_visibility", "latency", "convergence", "traffic"])");
    return scenario.dump();
  }

 private:
  std::string one_of(const std::vector<std::string>& choices) { return choices[random_.below(choices.size())]; }

  std::string delay(double typical) {
    const std::string shape =
        one_of({"1", "1", R"("type": "exponential", "mean": 1)", R"("type": "uniform", "min": 0.5, "max": 1.5)",
                R"("type": "lognormal", "mu": 0, "sigma": 0.8)", R"("type": "gamma", "scale": 2, "shape": 0.5)",
                R"("type": "weibull", "scale": 1, "shape": 0.7)", R"("type": "pareto", "scale": 0.5, "shape": 1.7)",
                R"("type": "empirical", "samples": [0.5, 1, 1, 3])"});
    return shape == "1" ? fmt::format("{}", typical) : fmt::format(R"({{{}, "factor": {}}})", shape, typical);
  }

  /// Two datacenters, with a client of each kind in each.
  std::string platform(std::size_t n) {
    const std::array<std::string, 2> places{R"({"host": "a", "datacenter": "a"})",
                                            R"({"host": "b", "datacenter": "b"})"};
    std::string replicas = places[0] + ", " + places[1];
    for (std::size_t i = 2; i < n; ++i) replicas += ", " + places[random_.below(2)];
    return fmt::format(
        R"(, "platform": {{"sites": ["a", "b"], "latency": [[0, 2], [0.5, 0.1]], "values": "one_way"}}, "replicas": [{0}],
        "clients": {{"write": [{1}, {2}], "read": [{1}, {2}]}})",
        replicas, places[0], places[1]);
  }

  Random random_;
};

/// The least likely of the differences between the two, allowing for how many were looked at.
double chance_of_difference(const Scenario& on_simgrid, const Scenario& on_sampler, std::uint64_t trials) {
  const Check check =
      stats::compare(on_simgrid, cluster::simulate(on_simgrid, {0, trials}), simulate(on_sampler, {0, 4 * trials}));
  UNSCOPED_INFO(check.worst);
  REQUIRE(check.comparisons > 0);
  return check.p_value * static_cast<double>(check.comparisons);
}

TEST_CASE("The two simulators agree on random gossip scenarios") {
  constexpr std::uint64_t count = 40;
  for (std::uint64_t seed = 0; seed < count; ++seed) {
    const std::string text = GossipScenarios(seed).next();
    CAPTURE(seed, text);
    const Scenario scenario = test::scenario_of(text);
    CHECK(chance_of_difference(scenario, scenario, 5000) > stats::false_alarm_rate / count);
  }
}

void check_random_epidemics(std::uint64_t count, std::uint64_t trials) {
  for (std::uint64_t seed = 1000; seed < 1000 + count; ++seed) {
    const std::string text = GossipScenarios(seed).next_epidemic();
    CAPTURE(seed, text);
    const Scenario scenario = test::scenario_of(text);
    CHECK(chance_of_difference(scenario, scenario, trials) > stats::false_alarm_rate / static_cast<double>(count));
  }
}

TEST_CASE("The two simulators agree on random epidemics") { check_random_epidemics(40, 1500); }

TEST_CASE("The two simulators agree on many random epidemics", "[.long]") { check_random_epidemics(600, 5000); }

TEST_CASE("The check catches a rumor that is pushed once too often") {
  const auto rumor = [](int stop_after) {
    return test::scenario_of(fmt::format(R"({{"quorum": {{"n": 10, "w": 1, "r": 1}}, "delays": {{}}, "write_fanout": 1,
        "anti_entropy": {{"interval": 1, "rumor": {{"stop_after": {}}}}}, "measure": ["traffic"]}})",
                                         stop_after));
  };
  CHECK(chance_of_difference(rumor(5), rumor(6), 300) < 1e-9);
}

TEST_CASE("A reply that ties with its replica's next round is passed on in it") {
  // Twice 0.35 after an instant often rounds to later than 0.7 after it. To take that as late adds 5% to the staleness.
  const Scenario scenario =
      test::scenario_of(R"({"quorum": {"n": 12, "w": 1, "r": 1}, "times": [2.8], "measure": ["staleness"],
      "delays": {"write": {"type": "exponential", "mean": 5000}}, "anti_entropy": {"interval": 0.7, "delay": 0.35, "peers": "ring"}})");
  CHECK(chance_of_difference(scenario, scenario, 40'000) > stats::false_alarm_rate);
}

TEST_CASE("The check catches a gossip interval that is off by 5%") {
  const auto ring = [](const char* interval) {
    return test::scenario_of(fmt::format(R"({{"quorum": {{"n": 8, "w": 1, "r": 1}}, "times": [0, 2, 5, 10],
        "delays": {{"write": {{"type": "pareto", "scale": 1, "shape": 0.8}}, "read": {{"type": "exponential", "rate": 2}}}},
        "anti_entropy": {{"interval": {}, "delay": {{"type": "lognormal", "mu": -1, "sigma": 0.5}}, "peers": "ring"}}}})",
                                         interval));
  };
  const Scenario scenario = ring("3");
  const Tally on_simgrid = cluster::simulate(scenario, {0, scenario.trials});
  const auto verdict_against = [&](const char* interval) {
    Check check = stats::compare(scenario, on_simgrid, simulate(ring(interval), {0, 4 * scenario.trials}));
    stats::judge(check, static_cast<double>(check.comparisons));
    return check.verdict;
  };
  CHECK(verdict_against("3") == Verdict::agrees);
  CHECK(verdict_against("3.15") == Verdict::disagrees);
  CHECK(verdict_against("2.85") == Verdict::disagrees);
}

TEST_CASE("A limit on work ends long gossip, and changes nothing below it") {
  // A push takes ten thousand rounds to arrive.
  const Scenario slow = test::scenario_of(lonely_pair(R"({"mode": "push", "interval": 1, "delay": 1e4})", "[0]"));
  CHECK_THROWS_AS(simulate(slow, {0, 10}, chosen_target(), 1e5), RunError);
  CHECK(simulate(slow, {0, 10}, chosen_target(), 1e9) == simulate(slow, {0, 10}));
}

TEST_CASE("A tally with gossip is the same on every target, however its trials are divided") {
  for (std::uint64_t seed = 100; seed < 120; ++seed) {
    CAPTURE(seed);
    const Scenario scenario = test::scenario_of(GossipScenarios(seed).next());
    const std::uint64_t block = block_size(scenario);
    const Tally whole = simulate(scenario, {0, 2 * block + 77});
    for (const Target target : available_targets()) {
      Tally parts = simulate(scenario, {block, block + 77}, target);
      parts.merge(simulate(scenario, {0, block}, target));
      CHECK(parts == whole);
    }
  }
}

}  // namespace
}  // namespace quorumsim::sampler
