#include <cmath>

#include "tests/sim/cluster/observe.hpp"

namespace quorumsim::test {
namespace {

std::string quorum(int n, int w, int r) { return fmt::format(R"("quorum": {{"n": {}, "w": {}, "r": {}}}, )", n, w, r); }

const std::string unit_delays = R"("delays": {"write": 1, "ack": 1, "read": 1, "response": 1}, )";
const std::string random_delays =
    R"("delays": {"write": {"type": "exponential", "mean": 2}, "ack": {"type": "exponential", "mean": 0.2},
                  "read": {"type": "exponential", "mean": 0.5}, "response": {"type": "exponential", "mean": 0.2}}, )";

Tally run_workload(const std::string& keys) {
  const Scenario scenario = scenario_with(keys);
  return cluster::simulate(scenario, {0, scenario.trials});
}

double fraction(std::uint64_t part, std::uint64_t whole) {
  return static_cast<double>(part) / static_cast<double>(whole);
}
double fraction(const Fraction& sums) { return fraction(sums.hits, sums.total); }

TEST_CASE("lost messages fail writes and reads, which are counted apart from staleness") {
  const Tally tally = simulate(quorum(3, 3, 3) + unit_delays + R"("times": [0],
    "faults": {"loss": {"write": 0.1, "ack": 0.2, "read": 0.05, "response": 0.15}})",
                               10'000);
  CHECK(plausible(tally.fractions["failed_writes"].hits, tally.fractions["failed_writes"].total,
                  1 - std::pow(0.9 * 0.8, 3)));
  CHECK(tally.reads[0].failed + tally.reads[0].completed ==
        tally.fractions["failed_writes"].total - tally.fractions["failed_writes"].hits);
  CHECK(plausible(tally.reads[0].failed, tally.fractions["failed_writes"].total - tally.fractions["failed_writes"].hits,
                  1 - std::pow(0.95 * 0.85, 3)));
  CHECK(tally.reads[0].stale == 0);
}

TEST_CASE("a timeout fails what is later, but not what ties with it") {
  CHECK(transcript(quorum(1, 1, 1) + unit_delays + R"("times": [0], "timeouts": {"write": 2, "read": 1.5})", {}) ==
        Lines{"0-2 committed", "2-3.5 failed"});
  const Tally tally = simulate(quorum(2, 1, 1) + R"("delays": {"write": {"type": "exponential", "mean": 1}},
                                                    "timeouts": {"write": 0.5})",
                               10'000);
  CHECK(plausible(tally.fractions["failed_writes"].hits, tally.fractions["failed_writes"].total, std::exp(-1)));
}

TEST_CASE("a crashed replica misses the write, and is stale once it is back") {
  CHECK(transcript(quorum(2, 1, 1) + unit_delays + R"("times": [0, 10], "replicas": [{}, {"delays": {"read": 0.5}}],
                   "faults": {"crashes": [{"replicas": [1], "at": 0.5, "duration": 5}]})",
                   {"write", "read"}) == Lines{"0-1 write: writer to replica 0", "0-1 write: writer to replica 1, lost",
                                               "2-3 read: reader to replica 0", "2-2.5 read: reader to replica 1, lost",
                                               "12-13 read: reader to replica 0", "12-12.5 read: reader to replica 1",
                                               "0-2 committed", "2-4 fresh", "12-13.5 stale"});
}

TEST_CASE("a crash that loses data makes even a strict quorum stale") {
  check_staleness(simulate(quorum(1, 1, 1) + unit_delays + R"("times": [0, 10],
                           "faults": {"crashes": [{"at": 5, "duration": 1, "lose_data": true}]})",
                           10),
                  {0, 1});
}

TEST_CASE("random outages are in their steady state when the write begins") {
  const std::string fault = R"([{"uptime": {"type": "uniform", "min": 0, "max": 16}, "duration": 2}]})";
  const std::string keys = quorum(1, 1, 1) + R"("delays": {}, "times": [0], "faults": {)";
  CHECK(plausible(simulate(keys + R"("crashes": )" + fault, 10'000).fractions["failed_writes"].hits, 10'000, 0.2));
  // A fifth of the writes meet a pause, and a quarter of those wait over 1.5.
  CHECK(plausible(simulate(keys + R"("pauses": )" + fault, 10'000).durations["write_latency"].count_above(1.5), 10'000,
                  0.05, 1e-4));
}

TEST_CASE("a pause holds messages until it ends") {
  CHECK(transcript(quorum(2, 1, 2) + unit_delays + R"("times": [0],
                   "faults": {"pauses": [{"replicas": [1], "at": 0, "duration": 7}]})",
                   {"ack", "response"}) == Lines{"1-2 ack: replica 0 to writer", "3-4 response: replica 0 to reader",
                                                 "7-8 ack: replica 1 to writer", "7-8 response: replica 1 to reader",
                                                 "0-2 committed", "2-8 fresh"});
}

TEST_CASE("responses that a late pause makes simultaneous are taken in random order") {
  const std::string keys = quorum(2, 1, 1) + R"("delays": {}, "times": [1000],
    "replicas": [{"delays": {"read": 0.1}}, {"delays": {"write": 1e6, "read": 0.3}}], "faults": {"pauses": [)";
  check_staleness(simulate(keys + R"({"replicas": 0, "at": 1000, "duration": 0.3}]})", 2000), {0.5});
  check_staleness(simulate(keys + R"({"at": 1000, "duration": 0.4}]})", 2000), {0.5});
}

TEST_CASE("a partition keeps each client with its own side") {
  const std::string split =
      quorum(2, 1, 1) + unit_delays + R"("faults": {"partitions": [{"replicas": [1], "clients": "read", )";
  CHECK(transcript(split + R"("at": 0}]}, "times": [0])", {"write", "read"}) ==
        Lines{"0-1 write: writer to replica 0", "0-1 write: writer to replica 1, lost",
              "2-3 read: reader to replica 0, lost", "2-3 read: reader to replica 1", "0-2 committed", "2-4 stale"});
  const std::string gossip = R"("anti_entropy": {"mode": "push", "interval": 10}, )";
  check_staleness(simulate(gossip + split + R"("at": 0}]}, "times": [1e9])", 200), {1});
  // The first round after it heals is uniform over the next 10, and half the reads then go to replica 0.
  check_staleness(simulate(gossip + split + R"("at": 0, "duration": 1e8}]}, "times": [100000002, 100000008])", 4000),
                  {0.25, 0});
}

TEST_CASE("a hint reaches a replica within one replay interval of its return") {
  const auto restart = [](const std::string& crash, const std::string& window) {
    return quorum(2, 1, 1) + R"("delays": {}, "faults": {"crashes": [{"replicas": 1, )" + crash +
           R"(}]}, "hinted_handoff": {"replay_interval": 10, "window": )" + window + R"(}, "times": [100, 105, 110])";
  };
  check_staleness(simulate(restart(R"("at": -50, "duration": 150)", "60"), 4000), {0.5, 0.25, 0});
  check_staleness(simulate(restart(R"("at": -50, "duration": 150)", "40"), 4000), {0.5, 0.5, 0.5});
}

TEST_CASE("a lost write is hinted after the write timeout, until a hint gets through") {
  // Given a commit, one replica lacks the write with chance 2/3. Half the reads go to it, and half its hints are lost.
  const Tally tally =
      simulate(quorum(2, 1, 1) + R"("delays": {}, "faults": {"loss": {"write": 0.5}}, "times": [4, 15, 25],
                               "timeouts": {"write": 5}, "hinted_handoff": {"replay_interval": 10})",
               10'000);
  check_staleness(tally, {1.0 / 3, 1.0 / 6, 1.0 / 12});
  CHECK(tally.visibility.count_above(1e300) == 0);
}

TEST_CASE("a sloppy quorum commits on a spare, and reads stale data though W + R > N") {
  const std::string keys = quorum(3, 2, 2) + unit_delays + R"("sloppy_quorum": {"spares": 1, "handoff_interval": 100},
    "faults": {"crashes": [{"replicas": [1, 2], "at": 0, "duration": 10}]}, "replicas": [{"delays": {"read": 2}}, {}, {}], )";
  CHECK(transcript(keys + R"("times": [0])", {"write", "response"}) ==
        Lines{"0-1 write: writer to replica 0", "0-1 write: writer to replica 2, lost", "0-1 write: writer to spare 0",
              "3-4 response: spare 0 to reader", "4-5 response: replica 0 to reader", "0-2 committed", "2-5 fresh"});
  check_staleness(simulate(keys + R"("times": [8, 58, 108])", 4000), {1, 0.5, 0});
}

TEST_CASE("read repair sends the newest version, and only the blocking kind waits for it") {
  const std::string keys =
      quorum(2, 1, 2) + unit_delays + R"("replicas": [{}, {"delays": {"write": 20}}], "times": [0], )";
  CHECK(transcript(keys + R"("read_repair": "blocking")", {"repair"}) ==
        Lines{"4-24 repair: reader to replica 1", "0-2 committed", "2-25 fresh"});
  CHECK(transcript(keys + R"("read_repair": "background")", {"repair"}) ==
        Lines{"4-24 repair: reader to replica 1", "0-2 committed", "2-4 fresh"});
}

TEST_CASE("a trial's read gains nothing from its own repair") {
  const Tally tally = simulate(quorum(3, 1, 1) + R"("read_repair": "background", "times": [0, 1],
    "delays": {"write": {"type": "exponential", "mean": 1}, "read": {"type": "exponential", "mean": 1}})",
                               10'000);
  CHECK(tally.fractions["failed_writes"].total == 20'000);
  check_staleness(tally, {0.5, 0.5 * std::exp(-1)});
  CHECK(plausible(tally.visibility.count_above(2), 10'000, 0.5 * std::exp(-2), 1e-4));
}

TEST_CASE("a read asks the nearest replica, and then the next if it is slow") {
  const std::string keys = quorum(3, 3, 1) + unit_delays + R"("read_fanout": "quorum", "replica_selection": "nearest",
    "replicas": [{"delays": {"read": 3}}, {}, {"delays": {"read": 2}}], "speculative_retry": 5, "times": [0])";
  CHECK(transcript(keys, {"read"}) == Lines{"2-3 read: reader to replica 1", "0-2 committed", "2-4 fresh"});
  CHECK(transcript(keys + R"(, "faults": {"crashes": [{"replicas": 1, "at": 2.5}]})", {"read"}) ==
        Lines{"2-3 read: reader to replica 1, lost", "7-9 read: reader to replica 2", "0-2 committed", "2-10 fresh"});
  // One that is known to be down is not asked.
  CHECK(transcript(keys + R"(, "faults": {"crashes": [{"replicas": 1, "at": 1.5}]})", {"read"}) ==
        Lines{"2-4 read: reader to replica 2", "0-2 committed", "2-5 fresh"});
}

TEST_CASE("a retry at a percentile doubles the rate at which slow reads end") {
  const Tally tally =
      simulate(quorum(3, 1, 1) + R"("delays": {"read": {"type": "exponential", "mean": 1}}, "times": [0],
                               "read_fanout": "quorum", "speculative_retry": "50p")",
               20'000);
  // The error allows for the median being an estimate.
  CHECK(plausible(tally.durations["read_latency"].count_above(std::log(2) + 0.5), tally.trials, 0.5 * std::exp(-1),
                  0.006));
}

TEST_CASE("datacenter levels count only the replies that they name") {
  const auto levels = [](const std::string& w, const std::string& r) {
    return transcript(R"("quorum": {"n": 5, "w": ")" + w + R"(", "r": ")" + r + R"("}, "delays": {}, "times": [0],
      "platform": {"sites": ["east", "west"], "latency": [[0, 40], [40, 0]]}, "clients": {"write": ["east"], "read": ["west"]},
      "replicas": [{"host": "east", "datacenter": "e", "delays": {"write": 1}},
                   {"host": "east", "datacenter": "e", "delays": {"write": 2}},
                   {"host": "east", "datacenter": "e", "delays": {"write": 3}},
                   {"host": "west", "datacenter": "w", "delays": {"write": 4, "read": 1}},
                   {"host": "west", "datacenter": "w", "delays": {"write": 5, "read": 2, "response": 200}}])",
                      {});
  };
  CHECK(levels("local_one", "local_one") == Lines{"0-1 committed", "1-2 stale"});
  CHECK(levels("local_quorum", "local_quorum") == Lines{"0-2 committed", "2-204 stale"});
  CHECK(levels("local_quorum", "each_quorum") == Lines{"0-2 committed", "2-204 fresh"});
  CHECK(levels("each_quorum", "local_one") == Lines{"0-85 committed", "85-86 fresh"});
}

TEST_CASE("the reference workload matches") {
  const Json reference = reference_cases({"workload"}).at(0);
  const Scenario scenario = scenario_of(reference["scenario"].dump());
  const Tally tally = cluster::simulate(scenario, {0, scenario.trials});
  // Its standard error is about 0.0015, with the correlation between reads.
  CHECK_THAT(fraction(tally.fractions["stale_fraction"]), WithinAbs(reference["stale_fraction"].number(), 0.007));
  CHECK_THAT(static_cast<double>(tally.fractions["stale_fraction"].total), WithinAbs(200'000, 2300));
  CHECK(tally.fractions["read_your_writes_violations"] == tally.fractions["stale_fraction"]);
  CHECK(tally.fractions["monotonic_read_violations"].hits > 0);
}

TEST_CASE("a replica that lags by a constant is a Poisson number of versions behind") {
  const Tally tally = run_workload(quorum(2, 1, 1) + R"("delays": {}, "replicas": [{"delays": {"response": 1}},
    {"delays": {"write": 2}}], "workload": {"write_rate": 1, "read_rate": 1, "duration": 60000, "sessions": 4})");
  CHECK_THAT(fraction(tally.fractions["stale_fraction"]), WithinAbs(1 - std::exp(-2), 0.012));
  CHECK_THAT(fraction(tally.versions_behind.at(3), tally.fractions["stale_fraction"].total),
             WithinAbs(std::exp(-2) * 8 / 6, 0.012));
  CHECK_THAT(fraction(tally.fractions["read_your_writes_violations"]), WithinAbs(1 - std::exp(-0.5), 0.018));
  // The age is over 1 if a write began in the older half of the lag.
  CHECK_THAT(fraction(tally.durations["age"].count_above(1), tally.fractions["stale_fraction"].total),
             WithinAbs(1 - std::exp(-1), 0.015));
  CHECK(tally.fractions["monotonic_read_violations"].hits == 0);
}

TEST_CASE("a replica that is cut off for good falls ever further behind") {
  const Scenario scenario =
      scenario_with(quorum(2, 1, 1) + R"("delays": {}, "workload": {"write_rate": 1, "read_rate": 0.1,
    "duration": 60000}, "faults": {"partitions": [{"replicas": 1, "clients": "read", "at": 0}]})");
  const Tally tally = cluster::simulate(scenario, {0, 1});
  CHECK(tally.versions_behind.size() == 1001);
  CHECK(tally.durations["age"].mean() == Approx(30'000).epsilon(0.04));
}

TEST_CASE("replicas with a service time queue as M/M/1 does, and shed what is too much") {
  const auto loaded = [](double rate, int limit) {
    return run_workload(quorum(1, 1, 1) +
                        fmt::format(R"("delays": {{}}, "workload": {{"write_rate": {0}, "read_rate": {0},
      "duration": 50000, "service_time": {{"type": "exponential", "mean": 1}}, "queue_limit": {1}}})",
                                    rate, limit));
  };
  const Tally half = loaded(0.25, 1000);
  CHECK(half.durations["read_latency"].mean() == Approx(2).epsilon(0.1));
  CHECK(half.fractions["failed_writes"].hits == 0);
  const Tally twice = loaded(1, 20);
  CHECK_THAT(fraction(twice.fractions["failed_writes"].hits, twice.fractions["failed_writes"].total),
             WithinAbs(0.5, 0.02));
  CHECK(twice.durations["write_latency"].mean() == Approx(19).epsilon(0.05));
}

TEST_CASE("a workload ends though no write can commit") {
  const Tally tally =
      run_workload(quorum(3, 3, 1) + random_delays + R"("faults": {"crashes": [{"replicas": 0, "at": -1}]},
    "anti_entropy": {"interval": 1}, "hinted_handoff": true, "workload": {"write_rate": 1, "read_rate": 1, "duration": 100})");
  CHECK(tally.fractions["failed_writes"].total > 0);
  CHECK(tally.fractions["failed_writes"].hits == tally.fractions["failed_writes"].total);
  CHECK(tally.fractions["stale_fraction"].hits == 0);
}

/// Faults and repairs, drawn from a seed.
class RandomFaults {
 public:
  explicit RandomFaults(int seed) : random_(Digest{}, static_cast<std::uint64_t>(seed)), n(3 + below(3)) {}

  /// With `passing`, every fault is over by time 40.
  std::string keys(bool passing) {
    std::string text = fmt::format(R"("faults": {{"loss": {{"write": {}, "ack": {}, "read": {}, "response": {}}})",
                                   0.1 * below(3), 0.1 * below(2), 0.1 * below(2), 0.1 * below(2));
    for (const std::string kind : {"crashes", "pauses", "partitions"}) {
      text += fmt::format(R"(, "{}": [{}, {}])", kind, fault(kind, passing), fault(kind, passing));
    }
    text += "}, " + either(R"("hinted_handoff": {"replay_interval": 3}, "timeouts": {"write": 8, "read": 9}, )");
    return text + either(R"("read_fanout": "quorum", "speculative_retry": 1, )") + random_delays;
  }

  int below(int count) { return static_cast<int>(random_.below(static_cast<std::size_t>(count))); }
  std::string either(const std::string& keys) { return random_.chance(0.5) ? keys : ""; }

 private:
  std::string fault(const std::string& kind, bool passing) {
    const std::string when =
        passing ? fmt::format(R"("at": {})", below(25) - 5) : R"("uptime": {"type": "exponential", "mean": 30})";
    const std::string clients = kind == "partitions" ? either(R"(, "clients": "read")") : "";
    const int replica = below(n);
    return fmt::format(R"({{"replicas": {}, {}, "duration": {{"type": "uniform", "min": 0, "max": {}}}{}}})", replica,
                       when, 1 + below(20), clients);
  }

  Random random_;

 public:
  const int n;
};

const std::string short_workload = R"("workload": {"write_rate": 0.5, "read_rate": 2, "duration": 500, "warm_up": 10,
                                                   "service_time": 0.1})";

TEST_CASE("under any faults, quorums that overlap by k are never stale") {
  const int seed = GENERATE(range(0, 16));
  RandomFaults faults(seed);
  const int k = 1 + seed % 2;
  const int w = k + faults.below(faults.n - k + 1);
  std::string keys = quorum(faults.n, w, faults.n - w + k) + faults.keys(false);
  keys += k > 1 ? R"("erasure_coding": {"k": 2}, )" : faults.either(R"("anti_entropy": {"interval": 2}, )");
  INFO("seed " << seed << ": " << keys);
  const Tally trials = simulate(keys + R"("times": [0, 3, 30])", 400);
  const Tally tally = run_workload(keys + short_workload);
  for (const ReadCounts& reads : trials.reads) {
    CHECK(reads.stale == 0);
    CHECK(reads.completed + reads.failed ==
          trials.fractions["failed_writes"].total - trials.fractions["failed_writes"].hits);
  }
  CHECK(tally.fractions["stale_fraction"].total > 0);
  // Under a workload, later writes overwrite the fragments that the overlap guarantees.
  if (k == 1) CHECK(tally.fractions["stale_fraction"].hits == 0);
  CHECK(tally.fractions["stale_fraction"].hits >= tally.fractions["undecodable_reads"].hits);
}

TEST_CASE("under any faults, majority reads with blocking repair never go back in time") {
  std::uint64_t without_repair = 0;
  for (int seed = 0; seed < 10; ++seed) {
    RandomFaults faults(seed);
    const std::string keys = quorum(faults.n, 1, faults.n / 2 + 1) + faults.keys(false) + short_workload;
    INFO("seed " << seed << ": " << keys);
    const Fraction violations =
        run_workload(keys + R"(, "read_repair": "blocking")").fractions["monotonic_read_violations"];
    CHECK(violations.total > 0);
    CHECK(violations.hits == 0);
    without_repair += run_workload(keys).fractions["monotonic_read_violations"].hits;
  }
  CHECK(without_repair > 0);
}

TEST_CASE("once faults stop, connected anti-entropy converges") {
  const int seed = GENERATE(range(0, 12));
  RandomFaults faults(seed);
  const Lines modes{"push", "pull", "push_pull"};
  const std::string keys =
      quorum(faults.n, 1, 1) + faults.keys(true) + R"("times": [1000], "anti_entropy": {"mode": ")" +
      modes[static_cast<std::size_t>(seed % 3)] + R"(", "peers": "ring", "interval": 2, "delay": 1})";
  INFO("seed " << seed << ": " << keys);
  const ReadCounts reads = simulate(keys, 300).reads[0];
  CHECK(reads.completed > 0);
  CHECK(reads.stale == 0);
}

}  // namespace
}  // namespace quorumsim::test
