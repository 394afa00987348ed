#include <cmath>
#include <fstream>

#include "tests/sim/cluster/observe.hpp"
#include "tests/support/places.hpp"

namespace quorumsim::test {
namespace {

const std::string three = R"("quorum": {"n": 3, "w": 1, "r": 1}, )";

std::string exponential_delays(double mean, double write_shift = 0) {
  return fmt::format(R"("delays": {{"write": {{"type": "exponential", "mean": {0}, "shift": {1}}},
                                    "read": {{"type": "exponential", "mean": {0}}}}}, )",
                     mean, write_shift);
}

const std::string heavy_tail = three + R"("delays": {"write": {"type": "pareto", "scale": 1, "shape": 0.3}}, )";

/// Replica 0 is fresh from the commit at time 0, and only anti-entropy can reach replica 1.
std::string gossiping_pair(const std::string& anti_entropy) {
  return R"("quorum": {"n": 2, "w": 1, "r": 1}, "delays": {}, "replicas": [{}, {"delays": {"write": 1e15}}],
            "anti_entropy": {)" +
         anti_entropy + "}, ";
}

/// A client and three replicas, each with its own link of 1 MB/s.
std::string thin_links(double latency) {
  return fmt::format(R"("time_unit": "s", "value_size": "1MB", "clients": {{"write": ["c"], "read": ["c"]}},
    "platform": {{"sites": ["c", "x", "y", "z"], "bandwidth": "1MB/s",
                  "latency": [[0, {0}, {0}, {0}], [{0}, 0, 0, 0], [{0}, 0, 0, 0], [{0}, 0, 0, 0]]}}, )",
                     latency);
}
const std::string on_thin_links = R"("replicas": [{"host": "x"}, {"host": "y"}, {"host": "z"}], )";

TEST_CASE("every reference case of trials matches, on timers and on actors") {
  const bool actors = GENERATE(false, true);
  for (const Json& reference : reference_cases({"core", "anti_entropy", "placement", "erasure", "production"})) {
    INFO(reference["name"].string());
    Json document = reference["scenario"];
    if (actors) document.set("simgrid", Json::object({{"actors", true}}));
    const Scenario scenario = scenario_of(document.dump());
    const std::uint64_t trials = scenario.quorum.n > 10 ? 4000 : 30'000;
    const Tally tally = cluster::simulate(scenario, {0, actors ? trials / 8 : trials});
    CHECK(tally.visibility.count() == tally.fractions["failed_writes"].total - tally.fractions["failed_writes"].hits);
    for (std::size_t i = 0; i < scenario.times.size(); ++i) {
      const ReadCounts& reads = tally.reads[i];
      INFO("t = " << scenario.times[i] << ": " << reads.stale << " of " << reads.completed);
      CHECK(plausible(reads.stale, reads.completed, reference["staleness"].items()[i].number(),
                      reference["error"].items()[i].number()));
      // The real read at each time agrees with what the first read's events foretold.
      CHECK(tally.visibility.count_above(scenario.times[i]) <= reads.stale);
      CHECK(tally.visibility.count_below(scenario.times[i]) <= reads.completed - reads.stale);
    }
    if (!reference["latency"].is_object()) continue;
    for (const auto& [name, latency] :
         {std::pair{"write", &tally.durations["write_latency"]}, {"read", &tally.durations["read_latency"]}}) {
      CHECK(latency->count() == tally.trials);
      // The error allows for the reference's four digits and the bucket's width.
      CHECK(plausible(latency->count_above(reference["latency"][name]["p99"].number()), tally.trials, 0.01, 0.001));
    }
  }
}

TEST_CASE("t-visibility reaches past the last listed time") {
  const Tally tally = simulate(three + exponential_delays(1) + R"("times": [0])", 30'000);
  CHECK(plausible(tally.visibility.count_above(3), tally.trials, 0.5 * std::exp(-3), 1e-4));
}

TEST_CASE("times may be unsorted and repeated") {
  const Tally tally = simulate(three + exponential_delays(1) + R"("times": [2, 0, 2, 1])", 10'000);
  check_staleness(tally, {0.5 * std::exp(-2), 0.5, 0.5 * std::exp(-2), 0.5 * std::exp(-1)});
}

TEST_CASE("a read sees a write that ties with it, rounding apart") {
  const Tally tally = simulate(three + R"("delays": {"write": 0.8}, "times": [0.7, 0.6999999],
                                          "replicas": [{"delays": {"write": 0.1}}, {}, {}])",
                               5000);
  check_staleness(tally, {0, 2.0 / 3});
  CHECK(tally.visibility.at_rank(5000).value == Approx(0.7));
  check_staleness(simulate(three + R"("delays": {}, "times": [0])", 100), {0});
}

TEST_CASE("responses that tie are taken in random order") {
  const std::string fresh_one = GENERATE(R"("read": 0.1, "response": 0.7)", R"("read": 0, "response": 0.8)");
  check_staleness(simulate(three + R"("delays": {"write": 9, "read": 0.8}, "times": [0, 1],
                           "replicas": [{}, {"delays": {"write": 0, )" +
                               fresh_one + "}}, {}]",
                           5000),
                  {2.0 / 3, 2.0 / 3});
}

TEST_CASE("the scale of time distorts nothing") {
  for (const auto& [mean, shift] : {std::pair{1e-7, 0.0}, {1e7, 0.0}, {1.0, 1e7}}) {
    INFO("mean " << mean << ", shift " << shift);
    const Tally tally =
        simulate(three + exponential_delays(mean, shift) + fmt::format(R"("times": [0, {}])", mean), 30'000);
    check_staleness(tally, {0.5, 0.5 * std::exp(-1)});
    CHECK(tally.durations["read_latency"].mean() == Approx(mean / 3).epsilon(0.03));
  }
  const Tally late = simulate(three + exponential_delays(1e-7) + R"("times": [1e12])", 10'000);
  CHECK(late.durations["read_latency"].mean() == Approx(1e-7 / 3).epsilon(0.05));
}

TEST_CASE("a Pareto shape of 0.3 does not coarsen later trials") {
  // The commit U is Pareto with shape 0.9, and a stale replica stays so until U + t with chance (U / (U + t))^0.3.
  const auto exact = [](double t) {
    constexpr int steps = 100'000;
    double sum = 0;
    for (int i = 0; i < steps; ++i) sum += std::pow(1 + t * std::pow((i + 0.5) / steps, 1 / 0.9), -0.3);
    return 2.0 / 3 * sum / steps;
  };
  check_staleness(simulate(heavy_tail + R"("times": [0, 1, 100])", 40'000), {exact(0), exact(1), exact(100)});
}

TEST_CASE("a tally does not depend on where its trials are cut, or on what its process ran before") {
  std::vector<Scenario> points;
  for (const std::string& keys :
       {heavy_tail + R"("times": [0, 1])", three + exponential_delays(1, 1e11) + R"("times": [0, 1])",
        three + exponential_delays(1) + thin_links(0.1) + on_thin_links + R"("times": [0, 1])",
        three + exponential_delays(1) + R"("times": [0, 1], "anti_entropy": {"interval": 0.3, "delay": 0.2})"}) {
    points.push_back(scenario_with(keys));
  }
  // Files, because the children's memory is their own.
  const TempDir folder;
  const auto file_of = [&](std::size_t job) { return folder.path() / std::to_string(job); };
  const auto jobs_done = [&] {
    std::size_t count = 0;
    while (std::filesystem::exists(file_of(count))) ++count;
    return count;
  };
  const auto next_job = [&]() -> std::optional<cluster::Job> {
    const std::size_t job = jobs_done();
    if (job == 2 * points.size()) return std::nullopt;
    const std::uint64_t block = cluster::block_size(points[job / 2]);
    return cluster::Job{job / 2, {job % 2 == 0 ? block : 0, block}};
  };
  const auto save = [&](const Tally& tally) {
    ByteWriter writer;
    tally.write(writer);
    std::ofstream(file_of(jobs_done()), std::ios::binary) << writer.take();
    return next_job();
  };
  cluster::simulate_each([&](std::size_t point) -> const Scenario& { return points[point]; }, next_job().value(), save);

  for (std::size_t point = 0; point < points.size(); ++point) {
    Tally merged;
    for (const std::size_t job : {2 * point, 2 * point + 1}) {
      const std::string bytes = read_file(file_of(job));
      ByteReader reader(bytes);
      merged.merge(Tally::read(reader));
    }
    const Scenario& scenario = points[point];
    INFO("point " << point);
    CHECK((merged == cluster::simulate(scenario, {0, 2 * cluster::block_size(scenario)})));
  }
}

TEST_CASE("quorum sizes are counted at the read's start and at each response") {
  const std::string keys = three + exponential_delays(1) + R"("times": [1], "measure": ["quorum_size"])";
  const Tally tally = simulate(keys, 20'000);
  const auto count = [&](std::size_t j, std::size_t s) {
    return tally.quorum_size[Tally::quorum_size_index(scenario_with(keys).quorum, 0, j, s)];
  };
  CHECK(count(0, 0) == 0);
  CHECK(plausible(count(0, 1), tally.trials, std::exp(-2)));
  CHECK(plausible(count(0, 3), tally.trials, std::pow(1 - std::exp(-1), 2)));
  // Both writes must also lose the race to the first of three requests.
  CHECK(plausible(count(1, 1), tally.trials, std::exp(-2) * 3 / 5));
}

TEST_CASE("the first round of anti-entropy comes within a length-biased interval") {
  // The wait exceeds t with probability E[max(X − t, 0)] / E[X], and half the reads go to replica 1.
  const std::string keys = gossiping_pair(R"("mode": "push", "interval": {"type": "empirical", "samples": [1, 9]})");
  check_staleness(simulate(keys + R"("times": [0.5, 3, 9])", 20'000), {0.45, 0.3, 0});
}

TEST_CASE("pull requests from long before the write are still in flight") {
  // Requests arrive at rate 1 from the start, and each reply is back within s with probability 1 − (0.1 / s)^0.2.
  const auto exact = [](double t) {
    return 0.5 * std::exp(-(t - 0.1) + std::pow(0.1, 0.2) * (std::pow(t, 0.8) - std::pow(0.1, 0.8)) / 0.8);
  };
  const std::string keys = gossiping_pair(R"("mode": "pull", "interval": {"type": "exponential", "mean": 1},
                                             "delay": {"type": "pareto", "scale": 0.1, "shape": 0.2})");
  check_staleness(simulate(keys + R"("times": [2, 6])", 8000), {exact(2), exact(6)});
}

TEST_CASE("rounds that can change nothing are not played") {
  const std::string tiny = R"("anti_entropy": {"interval": 1e-9}, )";
  check_staleness(simulate(three + exponential_delays(1, 1e3) + tiny + R"("times": [0.001, 1e9])", 500), {0, 0});
  CHECK(simulate(three + exponential_delays(1) + tiny + R"("faults": {"loss": {"ack": 1}})", 100)
            .fractions["failed_writes"]
            .hits == 100);

  // Replica 2 has no peer. It stays stale if its write is lost and the other two are not both lost.
  const Tally apart = simulate(three + exponential_delays(1) + R"("faults": {"loss": {"write": 0.5}}, "times": [1e9],
                               "anti_entropy": {"interval": 0.01, "peers": {"edges": [[0, 1]]}})",
                               2000);
  check_staleness(apart, {(3.0 / 7 * 1 + 1.0 / 7 * 2) / 3});
  CHECK(apart.visibility.count_above(1e300) == apart.reads[0].stale);
}

TEST_CASE("a trial that would never end is an error") {
  CHECK_THROWS_WITH(simulate(gossiping_pair(R"("interval": 1e-9, "delay": 1)") + R"("times": [0])", 1),
                    ContainsSubstring("messages were on their way at once"));
}

TEST_CASE("flows share a link") {
  const std::string keys = three + thin_links(0) + on_thin_links + R"("delays": {}, "times": [0, 0.5])";
  CHECK(transcript(keys, {"write"}) == Lines{"0-3 write: writer to replica 0", "0-3 write: writer to replica 1",
                                             "0-3 write: writer to replica 2", "0-3 committed", "3-6 fresh"});
  // Neither another trial nor another time's read slows them.
  const Tally tally = simulate(keys, 300);
  CHECK(tally.fractions["failed_writes"].total == 600);
  CHECK(tally.durations["write_latency"].at_rank(600).value == Approx(3));
  CHECK(tally.durations["read_latency"].at_rank(600).value == Approx(3));
  check_staleness(tally, {0, 0});
}

TEST_CASE("a flow waits its drawn delay, pays its latency once, and carries a fragment") {
  CHECK(transcript(thin_links(0.25) + on_thin_links + R"("quorum": {"n": 3, "w": 3, "r": 3}, "erasure_coding": {"k": 3},
                   "delays": {"write": 2}, "times": [0])",
                   {}) == Lines{"0-3.5 committed", "3.5-5 fresh"});
}

TEST_CASE("a read sees a flow that ends as it arrives, however late the clock") {
  // The writes end at 1.1, 2.3 and 3.7, one after another.
  check_staleness(simulate(three + thin_links(0) + R"("delays": {}, "times": [2.6, 2.599], "read_fanout": "quorum",
                           "replicas": [{"host": "x", "delays": {"write": 0.1}}, {"host": "y", "delays": {"write": 1.3}},
                                        {"host": "z", "delays": {"write": 2.7}}])",
                           2000),
                  {0, 1.0 / 3});
}

TEST_CASE("a flow ties with a timeout, or with a response that is no flow, however late the clock") {
  const Tally timed = simulate(thin_links(0) + on_thin_links + R"("quorum": {"n": 3, "w": 3, "r": 3}, "times": [0],
    "delays": {"write": 0.1, "read": 0.7}, "timeouts": {"write": 3.1, "read": 3.7})",
                               1000);
  CHECK(timed.fractions["failed_writes"].hits == 0);
  CHECK(timed.reads[0].failed == 0);
  // The stale replica is on the client's own host.
  check_staleness(simulate(thin_links(0) + R"("quorum": {"n": 2, "w": 1, "r": 1}, "delays": {}, "times": [0],
    "replicas": [{"host": "x", "delays": {"read": 0.1}}, {"host": "c", "delays": {"write": 100, "response": 1.1}}])",
                           2000),
                  {0.5});
}

TEST_CASE("gossip that brings the value is a flow") {
  // The first push leaves within 10 s of the commit, and takes 1 s.
  const Tally tally =
      simulate(thin_links(0) + R"("quorum": {"n": 2, "w": 1, "r": 1}, "delays": {}, "read_fanout": "quorum",
    "replicas": [{"host": "x"}, {"host": "y", "delays": {"write": 1000}}], "times": [0.99, 6, 11.01],
    "anti_entropy": {"mode": "push", "interval": 10})",
               1500);
  check_staleness(tally, {0.5, 0.25, 0});
}

TEST_CASE("traces show the trials that are simulated") {
  const Scenario scenario =
      scenario_with(three + exponential_delays(1) + R"("times": [2], "anti_entropy": {"interval": 5})");
  std::vector<std::uint64_t> stale;
  for (const TrialTrace& trace : cluster::trace(scenario, 300)) {
    CHECK(std::count_if(trace.messages.begin(), trace.messages.end(), [](const auto& m) { return m.kind == "ack"; }) ==
          3);
    if (trace.operations.at(1).outcome == TrialTrace::Operation::Outcome::stale) stale.push_back(trace.trial);
  }
  CHECK(stale.size() == cluster::simulate(scenario, {0, 300}).reads[0].stale);
  CHECK(cluster::trace_stale_trial(scenario, 300).value().trial == stale.at(0));
  CHECK_FALSE(cluster::trace_stale_trial(scenario, stale.at(0)));
}

}  // namespace
}  // namespace quorumsim::test
