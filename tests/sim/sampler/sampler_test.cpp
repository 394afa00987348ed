#include "sim/sampler/sampler.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "sim/model/delays/families.hpp"
#include "sim/model/delays/samples.hpp"
#include "sim/support/error.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::sampler {
namespace {

using test::plausible;
using test::scenario_of;

/// The paper's model with both rates 1, and any further keys.
Scenario paper(std::size_t n, std::size_t w, std::size_t r, const std::string& keys) {
  const Json quorum = Json::object({{"n", n}, {"w", w}, {"r", r}});
  return scenario_of(R"({"delays": {"write": {"type": "exponential", "rate": 1},
                                    "read": {"type": "exponential", "rate": 1}}, "quorum": )" +
                     quorum.dump() + ", " + keys + "}");
}

double paper_staleness(const Quorum& quorum, double t) {
  const auto n = static_cast<double>(quorum.n);
  const auto w = static_cast<double>(quorum.w);
  const auto r = static_cast<double>(quorum.r);
  double p = std::exp(-r * t);
  for (std::size_t i = 0; i < quorum.r; ++i) {
    const auto j = static_cast<double>(i);
    p *= (n - w - j) / (n + r - 2 * j);
  }
  return p;
}

Tally run(const Scenario& scenario, std::uint64_t trials) { return simulate(scenario, {0, trials}); }

void check_staleness(const Tally& tally, const std::vector<double>& expected) {
  REQUIRE(tally.reads.size() == expected.size());
  for (std::size_t i = 0; i < expected.size(); ++i) {
    CAPTURE(i, expected[i], tally.reads[i].stale, tally.trials);
    CHECK(tally.reads[i].completed == tally.trials);
    CHECK(plausible(tally.reads[i].stale, tally.trials, expected[i]));
  }
}

/// `value`, which has four digits, must have a believable share of the histogram on either side of it.
void check_quantile(const Histogram& histogram, double level, double value) {
  const auto total = static_cast<double>(histogram.count());
  const double slack = 5 * std::sqrt(total * level * (1 - level));
  CAPTURE(level, value);
  CHECK(static_cast<double>(histogram.count_below(value * (1 - 5e-4))) <= total * level + slack);
  CHECK(static_cast<double>(histogram.count_above(value * (1 + 5e-4))) <= total * (1 - level) + slack);
}

void check_reference(const Json& reference) {
  INFO(reference["name"].string());
  const Tally tally = run(scenario_of(reference["scenario"].dump()), 5'000'000);
  for (std::size_t i = 0; i < tally.reads.size(); ++i) {
    CAPTURE(i, tally.reads[i].stale);
    CHECK(plausible(tally.reads[i].stale, tally.reads[i].completed, reference["staleness"].items()[i].number(),
                    reference["error"].items()[i].number()));
  }
  for (const Histogram* histogram :
       {&tally.visibility, &tally.durations["write_latency"], &tally.durations["read_latency"]}) {
    CHECK(histogram->count() == 5'000'000);
  }
  if (const Json* visibility = reference.find("t_visibility")) {
    check_quantile(tally.visibility, (*visibility)["target"].number(), (*visibility)["t"].number());
  }
  if (const Json* latency = reference.find("latency")) {
    for (const auto& [name, level] : {std::pair{"p50", 0.5}, {"p99", 0.99}, {"p999", 0.999}}) {
      check_quantile(tally.durations["write_latency"], level, (*latency)["write"][name].number());
      check_quantile(tally.durations["read_latency"], level, (*latency)["read"][name].number());
    }
  }
}

TEST_CASE("The reference cases match at five million trials") {
  for (const Json& reference : test::reference_cases({"core", "placement", "erasure"})) check_reference(reference);
  for (const Json& reference : test::reference_cases({"production"})) {
    if (reference["scenario"].find("read_fanout") != nullptr) check_reference(reference);
  }
}

// These two run billions of trials, which would take many minutes under a sanitizer and show it nothing new.
#ifndef __SANITIZE_ADDRESS__
TEST_CASE("A staleness of 2e-8 comes out right") {
  const Scenario scenario = paper(3, 1, 1, R"("times": [12, 14, 17], "measure": ["staleness"])");
  const Tally tally = run(scenario, 1'000'000'000);
  check_staleness(tally, {0.5 * std::exp(-12), 0.5 * std::exp(-14), 0.5 * std::exp(-17)});
  CHECK(tally.reads[2].stale > 0);
}

TEST_CASE("Counts pass 2^32", "[.long]") {
  const Scenario scenario = scenario_of(R"({"quorum": {"n": 2, "w": 1, "r": 1}, "times": [0], "measure": ["staleness"],
    "delays": {}, "replicas": [{"delays": {"read": 1}}, {"delays": {"write": 1}}]})");
  constexpr std::uint64_t trials = (std::uint64_t{1} << 32) + 5;
  const Tally tally = run(scenario, trials);
  CHECK(tally.trials == trials);
  CHECK(tally.reads[0] == ReadCounts{.completed = trials, .stale = trials});
}
#endif

TEST_CASE("Blocks far apart have their own random numbers") {
  const Scenario scenario = paper(3, 1, 1, R"("times": [0])");
  CHECK_FALSE(simulate(scenario, {0, 100}) == simulate(scenario, {block_size(scenario) << 32, 100}));
}

TEST_CASE("A shift of the write changes nothing but the write's latency") {
  const Scenario plain = paper(3, 1, 2, R"("times": [0, 1e-6, 1, 5])");
  const Tally expected = run(plain, 200'000);
  for (const double shift : {1e7, 1e15}) {
    Scenario shifted = plain;
    shifted.delays.write = plain.delays.write.transformed(1, shift);
    const Tally tally = run(shifted, 200'000);
    CHECK(tally.reads == expected.reads);
    CHECK(tally.visibility == expected.visibility);
    CHECK_THAT(tally.durations["write_latency"].mean(), WithinRel(shift, 1e-3));
  }
}

TEST_CASE("A Pareto shape of 0.3 keeps its digits") {
  // Given that the read goes to a stale replica, that one's write is X·Y and the commit X, for Pareto X and Y of shapes
  // 0.9 and 0.3. The read is stale if X·(Y − 1) > t, which is integrated here over the quantiles of X.
  const Scenario scenario = scenario_of(R"({"quorum": {"n": 3, "w": 1, "r": 1}, "times": [0, 10, 1e6, 1e12],
    "delays": {"write": {"type": "pareto", "scale": 1, "shape": 0.3}}})");
  std::vector<double> expected;
  for (const double t : scenario.times) {
    constexpr int steps = 200'000;
    double sum = 0;
    for (int i = 0; i < steps; ++i) sum += std::pow(1 + t * std::pow((i + 0.5) / steps, 1 / 0.9), -0.3);
    expected.push_back(2.0 / 3 * sum / steps);
  }
  check_staleness(run(scenario, 2'000'000), expected);
}

TEST_CASE("A write that ties with a read is seen by it") {
  // Replica 0 commits at 0.1 and answers late. The write reaches replica 1 at 0.8, and the read at 0.1 + 0.7.
  const Scenario scenario = scenario_of(R"({"quorum": {"n": 2, "w": 1, "r": 1}, "times": [0.7, 0.6999999999, 0],
    "measure": ["staleness", "t_visibility", "quorum_size"], "delays": {},
    "replicas": [{"delays": {"write": 0.1, "response": 1}}, {"delays": {"write": 0.8}}]})");
  const Tally tally = run(scenario, 100);
  check_staleness(tally, {0, 1, 1});
  CHECK(tally.visibility.at_rank(50).value == 0.7);
  CHECK(tally.quorum_size[Tally::quorum_size_index(scenario.quorum, 0, 0, 2)] == 100);
  CHECK(tally.quorum_size[Tally::quorum_size_index(scenario.quorum, 1, 0, 1)] == 100);

  Scenario at_once = scenario;
  at_once.replicas[1].delays.read = Delay::constant(0.7);
  at_once.replicas[0].delays.read = Delay::constant(0.7);
  const Tally fresh = run(at_once, 100);
  check_staleness(fresh, {0, 0, 0});
  CHECK(fresh.visibility.at_rank(100).value == 0);
}

TEST_CASE("A visibility between constants is not moved by the tolerance for ties") {
  const Scenario scenario = scenario_of(R"({"quorum": {"n": 2, "w": 1, "r": 1}, "delays": {},
    "replicas": [{"delays": {"write": 100, "response": 1}}, {"delays": {"write": 104}}]})");
  CHECK(run(scenario, 10).visibility.at_rank(5).value == 4);
}

TEST_CASE("Simultaneous responses are taken in uniformly random order") {
  // Replica 0 always answers first and replica 4 last, and the three between tie. Only 1 and 4 are fresh.
  Scenario scenario = scenario_of(R"({"quorum": {"n": 5, "w": 1, "r": 2}, "times": [0], "delays": {"write": 9},
    "replicas": [{"delays": {"read": 0.5}}, {"delays": {"write": 0, "read": 0.1, "response": 0.7}},
                 {"delays": {"read": 0.8}}, {"delays": {"response": 0.8}}, {"delays": {"write": 0, "read": 0.81}}]})");
  check_staleness(run(scenario, 100'000), {2.0 / 3});
  scenario.quorum.r = 3;
  check_staleness(run(scenario, 100'000), {1.0 / 3});

  const Scenario no_reads = scenario_of(R"({"quorum": {"n": 3, "w": 1, "r": 1}, "times": [0], "delays": {"write": 9},
    "replicas": [{"delays": {"write": 1}}, {}, {}]})");
  check_staleness(run(no_reads, 100'000), {2.0 / 3});
}

TEST_CASE("Ten thousand replicas match the closed form") {
  const Scenario half = paper(10'000, 5'000, 1, R"("times": [0, 1])");
  check_staleness(run(half, 1'000), {paper_staleness(half.quorum, 0), paper_staleness(half.quorum, 1)});

  // Instant reads all tie. They must miss the one fresh replica, and each must find its own still stale.
  Scenario instant = paper(10'000, 1, 2'000, R"("times": [0, 0.0005])");
  instant.delays.read = Delay();
  check_staleness(run(instant, 1'000), {0.8, 0.8 * std::exp(-2'000 * 0.0005)});
}

TEST_CASE("Ten thousand times count what a few of them do") {
  Scenario many = paper(3, 1, 1, R"("times": [0], "measure": ["staleness", "quorum_size"])");
  many.times.clear();
  for (int i = 0; i < 10'000; ++i) many.times.push_back((i * 37 % 5'000) * 0.001);
  const std::vector<std::size_t> chosen{9'999, 0, 5'000, 1, 77, 4'321};
  Scenario few = many;
  few.times.clear();
  for (const std::size_t i : chosen) few.times.push_back(many.times[i]);

  const Tally of_many = run(many, 50'000);
  const Tally of_few = run(few, 50'000);
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    CHECK(of_few.reads[i] == of_many.reads[chosen[i]]);
    CHECK(plausible(of_few.reads[i].stale, 50'000, paper_staleness(few.quorum, few.times[i])));
    CHECK(of_few.quorum_size[Tally::quorum_size_index(few.quorum, i, 1, 2)] ==
          of_many.quorum_size[Tally::quorum_size_index(few.quorum, chosen[i], 1, 2)]);
  }
}

/// The model in its plainest form, one trial and one time after another. It compares instants exactly.
void add_plain_trial(const Scenario& scenario, Random& random, Tally& tally) {
  struct Reply {
    double received, mark, requested, written;
  };
  const Location writer = scenario.clients.write[random.below(scenario.clients.write.size())];
  const Location reader = scenario.clients.read[random.below(scenario.clients.read.size())];
  std::vector<double> acks;
  std::vector<Reply> replies;
  for (std::size_t i = 0; i < scenario.quorum.n; ++i) {
    const MessageDelays& delays = scenario.delays_of(i);
    const Location place = scenario.location(i);
    const double written = delays.write.draw(random) + scenario.latency(writer, place);
    const double requested = delays.read.draw(random) + scenario.latency(reader, place);
    acks.push_back(written + delays.ack.draw(random) + scenario.latency(place, writer));
    const double received = requested + delays.response.draw(random) + scenario.latency(place, reader);
    replies.push_back({received, random.uniform(), requested, written});
  }
  std::sort(acks.begin(), acks.end());
  const auto taken = replies.begin() + static_cast<std::ptrdiff_t>(scenario.quorum.r);
  std::sort(replies.begin(), replies.end(), [](const Reply& a, const Reply& b) { return a.mark < b.mark; });
  std::stable_sort(replies.begin(), scenario.read_fanout == ReadFanout::all ? replies.end() : taken,
                   [](const Reply& a, const Reply& b) { return a.received < b.received; });

  const double commit = acks[scenario.quorum.w - 1];
  tally.durations["write_latency"].add(commit);
  tally.durations["read_latency"].add((taken - 1)->received);
  for (std::size_t time = 0; time < scenario.times.size(); ++time) {
    const double start = commit + scenario.times[time];
    std::size_t fresh = 0;
    for (std::size_t j = 0; j <= scenario.quorum.r; ++j) {
      const double now = j == 0 ? start : start + replies[j - 1].requested;
      if (j > 0 && replies[j - 1].written <= now) ++fresh;
      std::size_t size = 0;
      for (const Reply& reply : replies) size += reply.written <= now ? 1 : 0;
      ++tally.quorum_size[Tally::quorum_size_index(scenario.quorum, time, j, size)];
    }
    tally.reads[time].stale += fresh < scenario.k ? 1 : 0;
  }
}

/// Its atoms are whole numbers, so that ties are common and exact.
Delay random_delay(Random& random) {
  switch (random.below(5)) {
    case 0:
      return Delay::constant(static_cast<double>(random.below(2)));
    case 1:
      return Delay(std::make_shared<Samples>(std::vector<double>{0, 1, 1, 4}));
    case 2:
      return Delay::mixture({{1, Delay::constant(1)}, {1, pareto_delay(1, 1.5)}});
    case 3:
      return gamma_delay(2, 0.5).transformed(1, 1);
    default:
      return exponential_delay(2).transformed(1, static_cast<double>(random.below(3)));
  }
}

Scenario random_scenario(Random& random) {
  Scenario scenario = paper(1, 1, 1, R"("times": [1, 0, 2.5, 1], "measure": ["staleness", "t_visibility", "latency",
                                        "quorum_size"])");
  const std::size_t n = 2 + random.below(5);
  scenario.quorum = {n, 1 + random.below(1 + random.below(n)), 1 + random.below(1 + random.below(n))};
  scenario.k = 1 + random.below(scenario.quorum.r);
  scenario.read_fanout = random.chance(0.3) ? ReadFanout::quorum : ReadFanout::all;
  const auto random_delays = [&] {
    return MessageDelays{random_delay(random).transformed(3, 0), random_delay(random), random_delay(random),
                         random_delay(random)};
  };
  scenario.delays = random_delays();
  if (random.chance(0.3)) return scenario;

  auto network = std::make_shared<Network>();
  network->hosts = {"a", "b", "c"};
  for (std::size_t i = 0; i < 9; ++i) network->routes[{i / 3, i % 3}].latency = static_cast<double>(random.below(3));
  scenario.network = network;
  for (std::size_t i = 0; i < n; ++i) {
    scenario.replicas.push_back({{random.below(3), {}}, random.chance(0.5) ? scenario.delays : random_delays()});
  }
  for (std::vector<Location>* clients : {&scenario.clients.write, &scenario.clients.read}) {
    clients->resize(1 + random.below(3));
    for (Location& client : *clients) client.host = random.below(3);
  }
  return scenario;
}

TEST_CASE("Random scenarios agree with a plain simulation") {
  constexpr std::uint64_t trials = 8'000;
  // If both engines have one probability, each of the events counted is as likely to be either's.
  const auto alike = [](std::uint64_t a, std::uint64_t b) { return a + b == 0 || plausible(a, a + b, 0.5); };
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    CAPTURE(seed);
    Random random(Digest{}, seed);
    const Scenario scenario = random_scenario(random);
    const Tally tally = run(scenario, trials);
    Tally plain(scenario);
    for (std::uint64_t trial = 0; trial < trials; ++trial) add_plain_trial(scenario, random, plain);

    for (std::size_t i = 0; i < scenario.times.size(); ++i) {
      CHECK(alike(tally.reads[i].stale, plain.reads[i].stale));
      CHECK(tally.visibility.count_above(scenario.times[i]) <= tally.reads[i].stale);
      CHECK(tally.visibility.count_below(scenario.times[i]) <= trials - tally.reads[i].stale);
    }
    for (std::size_t i = 0; i < plain.quorum_size.size(); ++i) CHECK(alike(tally.quorum_size[i], plain.quorum_size[i]));
    for (const double x : {0.5, 2.0, 4.0, 8.0, 16.0}) {
      CHECK(alike(tally.durations["write_latency"].count_above(x), plain.durations["write_latency"].count_above(x)));
      CHECK(alike(tally.durations["read_latency"].count_above(x), plain.durations["read_latency"].count_above(x)));
    }
  }
}

TEST_CASE("A tally is the same on every target, however its trials are divided") {
  for (std::uint64_t seed = 100; seed < 112; ++seed) {
    CAPTURE(seed);
    Random random(Digest{}, seed);
    const Scenario scenario = random_scenario(random);
    const std::uint64_t block = block_size(scenario);
    const std::uint64_t rest = 1 + random.below(block);
    const Tally whole = run(scenario, block + rest);
    CHECK(whole.trials == block + rest);
    CHECK(whole.fractions["failed_writes"].total == block + rest);
    CHECK(whole.visibility.count() == block + rest);
    CHECK(whole.durations["read_latency"].count() == block + rest);
    for (const Target target : available_targets()) {
      CAPTURE(target);
      Tally parts = simulate(scenario, {block, rest}, target);
      parts.merge(simulate(scenario, {0, block}, target));
      CHECK(parts == whole);
    }
  }
}

TEST_CASE("The sampler refuses what needs an event queue, by its key") {
  const auto refusal = [](const std::string& keys) {
    const auto found = obstacle(paper(2, 1, 2, keys));
    return found ? found->key() + ": " + found->what() : "none";
  };
  CHECK(refusal(R"("erasure_coding": {"k": 2}, "read_fanout": "quorum", "faults": {}, "hinted_handoff": false)") ==
        "none");
  CHECK(refusal(R"("anti_entropy": {"interval": 1}, "faults": {"loss": {"ack": 0.1, "gossip": 0.1}})") == "none");
  CHECK(refusal(R"("timeouts": {"read": 1})") == "timeouts.read: the sampler cannot model timeouts.read");
  CHECK_THAT(refusal(R"("anti_entropy": {"interval": 1e-6, "delay": 10})"),
             ContainsSubstring("anti_entropy.interval: the sampler cannot hold"));
  CHECK(refusal(R"("platform": {"sites": ["a"], "latency": [[1]], "bandwidth": 1}, "value_size": 1,
                   "replicas": [{"host": "a"}, {"host": "a"}])") == "value_size: the sampler cannot model value_size");
  CHECK(refusal(R"("sweep": {"quorum.w": ["any"]})") == R"(quorum.w "any": the sampler cannot model quorum.w "any")");
}

}  // namespace
}  // namespace quorumsim::sampler
