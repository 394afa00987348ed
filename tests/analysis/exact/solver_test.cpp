#include <map>
#include <tuple>
#include <vector>

#include "sim/model/tally.hpp"
#include "sim/support/json.hpp"
#include "tests/analysis/exact/helpers.hpp"

namespace quorumsim::test {
namespace {

double choose(int n, int k) {
  double ways = k < 0 || k > n ? 0 : 1;
  for (int i = 0; i < k; ++i) ways = ways * (n - i) / (i + 1);
  return ways;
}

double sign(int power) { return power % 2 == 0 ? 1 : -1; }

/// Theorem 1 (j = 0) and Lemma 3, term by term as the paper prints them.
double printed_quorum_size(int n, int w, int j, int s, double lambda, double xi, double t) {
  const auto survives = [&](int i) {
    const double rate = (n - i + 1) * lambda;
    double sum = j == 0 ? 1 : 0;
    for (int l = 1; l <= j; ++l) sum += choose(n, j) * choose(j, l) * sign(j - l) * l * xi / ((n - l + 1) * xi + rate);
    return std::exp(-rate * t) * sum;
  };
  if (s <= w) return s == w ? survives(w + 1) : 0;
  double sum = 0;
  for (int i = w + 1; i <= s + 1; ++i) {
    sum += sign(s - i) * choose(n - w, n - i + 1) * choose(n - i + 1, s - i + 1) * (1 - survives(i));
  }
  return sum;
}

std::string gossip(const std::string& mode, double rate, const std::string& peers = R"("complete")") {
  return fmt::format(R"("anti_entropy": {{"mode": "{}", "interval": {}, "peers": {}}})", mode, exponential(rate),
                     peers);
}

std::string refused_key(const Scenario& scenario) {
  if (const auto refusal = exact::obstacle(scenario)) {
    CHECK_THAT(refusal->what(), ContainsSubstring("the exact engine cannot solve "));
    CHECK_THROWS_AS(solve(scenario), Unsupported);
    return refusal->key();
  }
  return "none";
}

TEST_CASE("the exact engine matches the reference cases") {
  const std::map<std::string, double> accuracy{{"closed_form", 1e-10}, {"quorum_overlap", 0}, {"erasure_chain", 1e-8},
                                               {"gossip_chain", 1e-8}, {"loss_chain", 1e-8},  {"quadrature", 1e-4}};
  for (const Json& entry : reference_cases({"core", "anti_entropy", "placement", "erasure", "production"})) {
    const std::string name = entry["name"].string();
    CAPTURE(name);
    const Scenario scenario = scenario_of(entry["scenario"].dump());
    if (name == "periodic pull, delayed gossip" || name == "erasure, lognormal") {
      CHECK(refused_key(scenario) == (scenario.k > 1 ? "erasure_coding" : "anti_entropy.delay"));
      continue;
    }
    const exact::Solution solution = solve(scenario);
    for (std::size_t i = 0; i < scenario.times.size(); ++i) {
      check_value(solution.staleness[i],
                  {entry["staleness"].items().at(i).number(), entry["error"].items().at(i).number()},
                  accuracy.at(solution.method));
    }
    if (!entry.find("latency")) continue;
    CHECK_THAT(solution.t_visibility.at(2).value, WithinRel(entry["t_visibility"]["t"].number(), 6e-4));
    for (const auto& [side, latency] : {std::pair("write", solution.write_latency), {"read", solution.read_latency}}) {
      CHECK_THAT(latency.value().p50.value, WithinRel(entry["latency"][side]["p50"].number(), 6e-4));
      CHECK_THAT(latency.value().p99.value, WithinRel(entry["latency"][side]["p99"].number(), 6e-4));
      CHECK_THAT(latency.value().p999.value, WithinRel(entry["latency"][side]["p999"].number(), 6e-4));
    }
  }
}

TEST_CASE("the paper's first case, worked by hand") {
  const exact::Solution solution = solve(cluster(3, 1, 1, paper_delays(1, 1), R"("targets": [0.4, 0.5, 0.999])"));
  CHECK(solution.t_visibility.at(0).value == 0);
  CHECK(solution.t_visibility.at(1).value == 0);
  check_value(solution.t_visibility.at(2), {std::log(500)}, 1e-10);
  check_latency(solution.write_latency.value(),
                {{1.0 / 3}, {std::log(2) / 3}, {std::log(100) / 3}, {std::log(1000) / 3}}, 1e-10);
}

TEST_CASE("the published reference differs only for w = 1, r = 2") {
  exact::Solver published(exact::Reference::published);
  for (const std::size_t w : {1, 2}) {
    const Scenario scenario = cluster(3, w, 1, paper_delays(0.5, 3));
    CHECK(published.solve(scenario).method == "published");
    check_staleness(published.solve(scenario), solve(scenario), 1e-10);
  }
  check_value(published.solve(cluster(3, 1, 2, paper_delays(1, 1))).staleness[0], {1.0 / 12}, 1e-10);
  check_value(published.solve(cluster(3, 1, 2, paper_delays(1, 4))).staleness[0], {0.19676, 5e-6}, 1e-10);
  check_value(solve(cluster(3, 1, 2, paper_delays(1, 4))).staleness[0], {16.0 / 63}, 1e-10);
  CHECK(published.solve(cluster(4, 1, 2, paper_delays(1, 1))).method == "closed_form");
}

TEST_CASE("quorum sizes match the printed Theorem 1 and Lemma 3") {
  for (const auto& [n, w, r] : {std::tuple(3, 1, 2), {3, 2, 3}, {6, 2, 4}, {8, 1, 3}}) {
    const Scenario scenario =
        cluster(n, w, r, paper_delays(0.7, 1.9), R"("times": [0, 0.8], "measure": ["quorum_size"])");
    const std::vector<double> sizes = solve(scenario).quorum_size;
    for (std::size_t i = 0; i < scenario.times.size(); ++i) {
      for (int j = 0; j <= r; ++j) {
        for (int s = 0; s <= n; ++s) {
          CAPTURE(n, w, i, j, s);
          CHECK_THAT(sizes.at(Tally::quorum_size_index(scenario.quorum, i, j, s)),
                     WithinAbs(printed_quorum_size(n, w, j, s, 0.7, 1.9, scenario.times[i]), 1e-11));
        }
      }
    }
  }
}

TEST_CASE("closed forms keep their digits at 10,000 replicas") {
  // With w = 1 and equal rates the product telescopes to (n − r)/n × ∏ (n − j)/(n + r − 2j).
  const Scenario scenario = cluster(10'000, 1, 100, paper_delays(1, 1),
                                    R"("times": [0, 1], "measure": ["staleness", "latency", "quorum_size"])");
  long double expected = 0.99L;
  for (int j = 0; j < 100; ++j) expected *= (10'000.0L - j) / (10'100 - 2 * j);
  const exact::Solution solution = solve(scenario);
  check_value(solution.staleness[0], {static_cast<double>(expected)}, 1e-10);
  check_value(solution.write_latency.value().p50, {std::log(2) / 10'000}, 1e-9);
  double mean = 0;
  for (std::size_t s = 0; s <= 10'000; ++s) {
    mean += static_cast<double>(s) * solution.quorum_size.at(Tally::quorum_size_index(scenario.quorum, 1, 0, s));
  }
  CHECK_THAT(mean, WithinRel(1 - 9'999 * std::expm1(-1.0), 1e-11));
  CHECK_THAT(exact::static_bound(cluster(10'000, 1, 5'000, paper_delays(1, 1))).value(), WithinRel(0.5, 1e-12));
}

TEST_CASE("the static bound is what instant reads see at the commit") {
  const std::string instant = R"("write": )" + exponential(1);
  for (const std::size_t k : {1, 2, 3}) {
    const Scenario scenario =
        cluster(9, 3, 4, instant, fmt::format(R"("times": [0], "erasure_coding": {{"k": {}}})", k));
    const double expected = std::vector{15.0, 75.0, 120.0}[k - 1] / 126;
    CHECK_THAT(exact::static_bound(scenario).value(), WithinRel(expected, 1e-14));
    check_value(solve(scenario).staleness[0], {expected}, 1e-10);
  }
  CHECK(exact::static_bound(cluster(3, 2, 2, instant)) == 0.0);
  CHECK_FALSE(exact::static_bound(cluster(2, 1, 1, instant, R"("replicas": [{}, {"delays": {"write": 1}}])")));
}

TEST_CASE("overlapping quorums are never stale, whatever the delays and gossip") {
  const exact::Solution solution = solve(cluster(5, 4, 2, R"("write": {"type": "uniform", "min": 0, "max": 6})", R"(
      "times": [0], "anti_entropy": {"interval": 3, "delay": 1})"));
  CHECK(solution.method == "quorum_overlap");
  CHECK(solution.staleness[0].value + solution.staleness[0].error == 0);
  CHECK(solution.t_visibility.at(2).value == 0);
  check_value(solution.write_latency.value().mean, {4}, 1e-6);
}

TEST_CASE("gossip that is too slow to matter leaves the closed form") {
  const std::string rest = R"("times": [0, 0.5, 9], "measure": ["staleness", "quorum_size"])";
  for (const auto& [n, peers] : {std::pair(9, R"("ring")"), {50, R"("complete")"}}) {
    const exact::Solution plain = solve(cluster(n, 2, 3, paper_delays(1, 2), rest));
    const exact::Solution chain =
        solve(cluster(n, 2, 3, paper_delays(1, 2), rest + "," + gossip("push", 1e-14, peers)));
    check_staleness(chain, plain, 1e-8);
    REQUIRE(chain.quorum_size.size() == plain.quorum_size.size());
    for (std::size_t i = 0; i < plain.quorum_size.size(); ++i) {
      CHECK(std::abs(chain.quorum_size[i] - plain.quorum_size[i]) <= 1e-9 * plain.quorum_size[i] + 1e-13);
    }
  }
}

TEST_CASE("two replicas with loss and gossip, worked by hand") {
  // Given a commit, the other replica's write was lost before it with probability ℓ/(1 + ℓ) = 0.2.
  for (const double rate : {0.5, 1e-7}) {
    const Scenario scenario =
        cluster(2, 1, 1, R"("write": )" + exponential(1),
                R"("times": [0, 3, 40, 2e7], "faults": {"loss": {"write": 0.25}},)" + gossip("pull", rate));
    const exact::Solution solution = solve(scenario);
    for (std::size_t i = 0; i < scenario.times.size(); ++i) {
      const double t = scenario.times[i];
      const double no_write = 0.2 + 0.8 * (0.25 + 0.75 * std::exp(-t));
      CHECK_THAT(solution.staleness[i].value, WithinRel(no_write * std::exp(-rate * t) / 2, 1e-10));
    }
    check_value(solution.failed_writes, {0.0625}, 1e-10);
  }
}

TEST_CASE("a target that lost writes put out of reach is never met") {
  const std::string rest = R"("faults": {"loss": {"write": 0.2}}, "targets": [0.7, 0.95])";
  for (const std::string& more : {rest, rest + "," + gossip("push", 1, R"({"edges": [[0, 1]]})")}) {
    const exact::Solution solution = solve(cluster(3, 1, 1, paper_delays(1, 1), more));
    CHECK(solution.t_visibility.at(0).value < 2);
    CHECK(solution.t_visibility.at(1).value == never);
  }
}

TEST_CASE("what cannot be solved is refused by its key") {
  const std::string plain = paper_delays(1, 1);
  const std::string uniform = R"("write": {"type": "uniform", "min": 0, "max": 1})";
  CHECK(refused_key(cluster(3, 1, 1, plain, R"("anti_entropy": {"interval": 2})")) == "anti_entropy.interval");
  CHECK(refused_key(cluster(3, 1, 1, uniform, gossip("push", 1))) == "anti_entropy");
  CHECK(refused_key(cluster(13, 1, 1, plain, gossip("push", 1, R"("ring")"))) == "anti_entropy");
  CHECK(refused_key(cluster(3, 1, 1, plain, R"("faults": {"loss": {"read": 0.1}})")) == "faults.loss.read");
  std::string replicas;
  for (int i = 1; i <= 30; ++i) replicas += fmt::format(R"({{"delays": {{"read": {}}}}},)", i);
  CHECK(refused_key(cluster(30, 1, 10, plain, R"("replicas": [)" + replicas + "]")) == "replicas");
}

}  // namespace
}  // namespace quorumsim::test
