// The habits of real stores, where they depend on time or on chance.
#include <cmath>

#include "tests/sim/cluster/observe.hpp"

namespace quorumsim::test {
namespace {

double share_of(const Fraction& fraction) {
  return static_cast<double>(fraction.hits) / static_cast<double>(fraction.total);
}

TEST_CASE("until a crash is detected a write times out, and after that it is refused") {
  const std::string keys = R"("quorum": {"n": 2, "w": 2, "r": 1}, "delays": {"write": 1}, "timeouts": {"write": 5},
      "habits": {"failure_detection": 10, "refuses_unavailable": true}, "times": [0], "faults": )";
  CHECK(transcript(keys + R"({"crashes": [{"replicas": 1, "at": -9}]})", {"write"}) ==
        Lines{"0-1 write: writer to replica 0", "0-1 write: writer to replica 1, lost", "0-5 failed", "5-5 fresh"});
  CHECK(transcript(keys + R"({"crashes": [{"replicas": 1, "at": -10}]})", {"write"}) ==
        Lines{"0-0 failed", "0-0 stale"});
  CHECK(transcript(keys + R"({"pauses": [{"replicas": 1, "at": -11, "duration": 12}]})", {"write"}) ==
        Lines{"0-0 failed", "0-0 stale"});
}

TEST_CASE("a request is dropped only if it has waited past its timeout, and a hint then mends that") {
  const auto stale_after = [](const std::string& pause, const std::string& more) {
    return simulate(R"("quorum": {"n": 2, "w": 1, "r": 1}, "delays": {"write": 1}, "timeouts": {"write": 5},
        "read_fanout": "quorum", "habits": {"drops_late_requests": true}, "times": ["1 min"],
        "faults": {"pauses": [{"replicas": 1, "at": 0, "duration": )" +
                        pause + "}]}" + more,
                    2000);
  };
  check_staleness(stale_after("5", ""), {0});
  check_staleness(stale_after("5.1", ""), {0.5});
  check_staleness(stale_after("5.1", R"(, "hinted_handoff": true)"), {0});
}

TEST_CASE("an overloaded replica spends no time on requests that have expired in its queue") {
  const std::string keys = R"("quorum": {"n": 1, "w": 1, "r": 1}, "delays": {}, "timeouts": {"write": 20, "read": 200},
      "workload": {"write_rate": 1, "read_rate": 0.2, "duration": 32000, "service_time": 1})";
  CHECK(share_of(simulate(keys, 4).fractions["failed_reads"]) > 0.9);
  CHECK(simulate(keys + R"(, "habits": {"drops_late_requests": true})", 4).fractions["failed_reads"].hits == 0);
}

TEST_CASE("a coordinator is a hop away, and holds up its operations while it is paused") {
  const std::string keys = R"("quorum": {"n": 1, "w": 1, "r": 1}, "delays": {"write": 1}, "coordinator": "replica",
      "platform": {"sites": ["a", "b"], "latency": [[7, 10], [20, 7]], "values": "one_way"}, "times": [0],
      "replicas": [{"host": "b"}], "clients": {"write": "a", "read": "a"}, "timeouts": {"write": 5})";
  CHECK(transcript(keys, {"write"}) == Lines{"10-11 write: replica 0 to replica 0", "0-31 committed", "31-61 fresh"});
  CHECK(transcript(keys + R"(, "faults": {"pauses": [{"at": 0, "duration": 50}]})", {}) ==
        Lines{"0-71 committed", "71-101 fresh"});
}

TEST_CASE("with no fault and no platform, it makes no difference who coordinates") {
  check_staleness(
      simulate(R"("quorum": {"n": 3, "w": 1, "r": 1}, "delays": {"write": {"type": "exponential", "mean": 1}},
      "coordinator": "replica", "times": [0, 1])",
               20'000),
      {2.0 / 3, 2.0 / 3 * std::exp(-1.0)});
}

TEST_CASE("a retry's latency counts from the first try, even if a crash ended that") {
  const Tally tally = simulate(R"("quorum": {"n": 2, "w": 1, "r": 1}, "delays": {"write": 10}, "times": [0],
      "coordinator": "replica", "on_failure": {"w": 1}, "faults": {"crashes": [{"replicas": 0, "at": 4}]})",
                               4000);
  const Fraction retried = tally.fractions["retried_writes"];
  CHECK(plausible(retried.hits, retried.total, 0.5));
  CHECK(tally.durations["write_latency"].mean() == Approx(10 + 4 * share_of(retried)).epsilon(1e-3));
}

TEST_CASE("a read that is made again draws its delays anew") {
  // Either try is quick with probability 1/2, and stale if so.
  check_staleness(simulate(R"("quorum": {"n": 1, "w": 0, "r": 1}, "on_miss": 1, "times": [0, 0],
      "delays": {"write": 100, "read": {"type": "empirical", "samples": [1, 200]}})",
                           4000),
                  {0.25, 0.25});
}

TEST_CASE("Cassandra's hints arrive 10 to 20 s after a replica returns") {
  check_staleness(simulate(R"("quorum": {"n": 2, "w": 1, "r": 1}, "delays": {}, "store": "cassandra",
      "faults": {"crashes": [{"replicas": 1, "at": "-1 min", "duration": "65 s"}]}, "times": ["14 s", "20 s", "26 s"])",
                           4000),
                  {0.5, 0.25, 0});
}

TEST_CASE("reads that always ask the same replica never go back in time") {
  const std::string keys =
      R"("quorum": {"n": 3, "w": 1, "r": 1}, "delays": {"write": {"type": "exponential", "mean": 1}},
      "store": "cassandra", "coordinator": "client", "speculative_retry": "none",
      "workload": {"write_rate": 1, "read_rate": 2, "duration": 3200})";
  CHECK(simulate(keys, 8).fractions["monotonic_read_violations"].hits == 0);
  CHECK(
      simulate(keys + R"(, "habits": {"fixed_replica_order": false})", 8).fractions["monotonic_read_violations"].hits >
      0);
}

TEST_CASE("Riak hands back between one and two minutes after a replica returns") {
  check_staleness(simulate(R"("quorum": {"n": 2, "w": 2, "r": 1}, "delays": {}, "store": "riak", "read_repair": "none",
      "faults": {"crashes": [{"replicas": 1, "at": -1, "duration": "10 s"}]}, "times": ["69 s", "100 s", "131 s"])",
                           4000),
                  {0.5, 0.25, 0});
}

TEST_CASE("anti-entropy fills a replica that joins, and spreads a deleted value only if it ran too late") {
  const std::string start = R"("quorum": {"n": 2, "w": 1, "r": 1}, "delays": {}, "read_fanout": "quorum", )";
  check_staleness(simulate(start + R"("replicas": [{}, {"joins": 100}], "times": [99, 100, 105, 111],
      "anti_entropy": {"interval": 10, "mode": "push"})",
                           4000),
                  {0, 0.5, 0.25, 0});
  const std::string deleting = start + R"("delete": {"gc_grace": 100}, "anti_entropy": {"interval": 10}, "times": [200],
      "faults": {"crashes": [{"replicas": 1, "at": -1, )";
  check_staleness(simulate(deleting + R"("duration": 80}]})", 500), {0});
  check_staleness(simulate(deleting + R"("duration": 110}]})", 500), {1});
  check_staleness(simulate(deleting + R"("duration": 110, "lose_data": true}]})", 500), {0});
}

TEST_CASE("on a ring, a zone fails as one and its nodes do not") {
  const auto failures = [](const std::string& kind, const std::string& fault) {
    return simulate(R"("quorum": {"n": 3, "w": 2, "r": 1}, "delays": {}, "times": [0], "ring": {"nodes": 4, "zones": 2},
        "faults": {")" + kind +
                        R"(": [{"uptime": 1, "duration": 1, )" + fault + "}]}",
                    8000)
        .fractions["failed_writes"];
  };
  // Half of the keys have two replicas in zone 0.
  CHECK(plausible(failures("crashes", R"("zone": 0)").hits, 8000, 0.25));
  CHECK(plausible(failures("crashes", R"("nodes": [0, 2])").hits, 8000, 0.125));
  CHECK(plausible(failures("partitions", R"("nodes": [0, 2])").hits, 8000, 0.25));
  CHECK(failures("crashes", R"("nodes": [])").hits == 0);
}

TEST_CASE("any mixture of the keys of stores is refused by name, or runs alike in any blocks and keeps its promises") {
  const std::vector<std::vector<std::string>> options{
      {R"("store": "cassandra")", R"("store": "riak")", R"("coordinator": "replica")"},
      {R"("on_miss": "all")", R"("on_miss": "wait")", R"("delete": {"gc_grace": 30})",
       R"("workload": {"write_rate": 0.1, "read_rate": 0.2, "duration": 9600, "service_time": 0.5})"},
      {R"("on_failure": {"w": "any", "r": 1})", R"("on_failure": {"r": "quorum"})"},
      {R"("ring": {"nodes": 7, "zones": 2})", R"("replicas": [{}, {"clock_offset": -9}, {"joins": 8}])"},
      {R"("timeouts": {"write": 6, "read": 6})"},
      {R"("hinted_handoff": {"replay_interval": 5})"},
      {R"("sloppy_quorum": {"spares": 1, "handoff_interval": 5})"},
      {R"("anti_entropy": {"interval": 9, "delay": 1})"},
      {R"("ordered_links": true)"},
      {R"("habits": {"failure_detection": 3, "drops_late_requests": true, "digest_reads": true})"},
      {R"("read_repair": "blocking")", R"("read_repair": "background")"}};
  const std::vector<std::string> quorums{R"("w": "quorum", "r": "quorum")", R"("w": "any", "r": 1)",
                                         R"("w": 1, "r": 1, "pw": 2, "pr": 2)", R"("w": 0, "r": "all")"};
  int ran = 0;
  for (std::uint64_t seed = 0; seed < 150; ++seed) {
    Random random(Digest{}, seed);
    std::string keys = R"("quorum": {"n": 3, )" + quorums[random.below(quorums.size())] + R"json(}, "times": [0, 9, 50],
        "delays": {"write": "exponential(mean=2)", "ack": 0.5, "read": "exponential(mean=1)"},
        "faults": {"loss": {"write": 0.1, "response": 0.1}, "partitions": [{"replicas": 0, "uptime": 30, "duration": 4}],
                   "crashes": [{"uptime": "exponential(mean=20)", "duration": 5}],
                   "pauses": [{"uptime": "exponential(mean=20)", "duration": 7}]})json";
    for (const std::vector<std::string>& choices : options) {
      if (random.chance(0.5)) keys += ", " + choices[random.below(choices.size())];
    }
    INFO("seed " << seed << ": " << keys);
    if (const std::string refusal = refusal_of("{" + keys + "}"); refusal != "accepted") {
      CHECK_THAT(refusal, ContainsSubstring("cannot be combined with"));
      continue;
    }
    ++ran;
    const Scenario scenario = scenario_with(keys);
    const std::uint64_t half = scenario.production.workload ? 2 : 60;
    const Tally whole = cluster::simulate(scenario, {0, 2 * half});
    Tally parts = cluster::simulate(scenario, {half, half});
    parts.merge(cluster::simulate(scenario, {0, half}));
    CHECK(parts == whole);
    const Fraction writes = whole.fractions["failed_writes"];
    std::uint64_t reads_made = 0;
    for (const ReadCounts& reads : whole.reads) {
      reads_made += reads.completed + reads.failed;
      if (scenario.quorums_overlap()) CHECK(reads.stale == 0);
    }
    // A write is followed by a read at each time, or has one time to itself.
    const std::uint64_t reads_a_write = whole.trials * whole.reads.size() / writes.total;
    CHECK(reads_made == (writes.total - writes.hits) * reads_a_write);
    if (scenario.quorums_overlap()) CHECK(whole.fractions["stale_fraction"].hits == 0);
    CHECK_FALSE(cluster::trace(scenario, 3).empty());
  }
  CHECK(ran > 100);
}

}  // namespace
}  // namespace quorumsim::test
