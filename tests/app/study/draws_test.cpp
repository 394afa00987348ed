// Pins the numbers that each simulator draws, since builds that draw alike may add to one output folder.
#include "app/study/engines.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/places.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::study {
namespace {

/// Each adds to a plain scenario, and between them they use every kind of delay and every feature. Adding to this list
/// would change the digest and close older folders, so pin a new feature in a test of its own.
constexpr std::array pinned_cases{
    R"("measure": ["staleness", "t_visibility", "latency", "quorum_size"], "sweep": {"quorum.r": [1, 2], "seed": [1, 2]})",
    R"("sweep": {"delays.write": [
         {"type": "uniform", "min": 1, "max": 3}, {"type": "pareto", "scale": 1, "shape": 0.4},
         {"type": "lognormal", "mu": 0, "sigma": 2}, {"type": "weibull", "scale": 2, "shape": 0.7},
         {"type": "gamma", "scale": 1, "shape": 0.5}, {"type": "gamma", "scale": 1, "shape": 3, "shift": 1},
         {"type": "empirical", "samples": [0.5, 1, 1, 7]}, {"type": "percentiles", "values": {"50": 1, "99": 9}},
         {"type": "mixture", "components": [{"weight": 0.7, "type": "constant", "value": 1},
                                            {"weight": 0.3, "type": "exponential", "mean": 4}]}]})",
    R"("erasure_coding": {"k": 2}, "sweep": {"quorum": [{"n": 40, "w": 9, "r": 5}], "read_fanout": ["all", "quorum"]})",
    R"("platform": {"sites": ["a", "b"], "latency": [[0.1, 2], [3, 0.2]], "values": "one_way", "bandwidth": 1e6},
       "replicas": [{"host": "a", "datacenter": 1}, {"host": "a", "datacenter": 1, "delays": {"ack": 1}},
                    {"host": "b", "datacenter": 2}],
       "sweep": {"value_size": [0, 1000], "quorum.w": [1, "local_quorum"], "quorum.r": [1, "each_quorum"]})",
    R"("anti_entropy": {"interval": {"type": "gamma", "scale": 1, "shape": 2}, "delay": 0.1},
       "faults": {"loss": {"write": 0.3, "gossip": 0.2}},
       "sweep": {"quorum.n": [5], "anti_entropy.mode": ["push", "pull", "push_pull"], "anti_entropy.peers": ["complete", "ring"]})",
    R"("timeouts": {"write": 3, "read": 4}, "hinted_handoff": {"window": 9, "replay_interval": 1},
       "faults": {"loss": {"ack": 0.1, "read": 0.1, "response": 0.1},
                  "crashes": [{"uptime": {"type": "exponential", "mean": 9}, "duration": 2, "lose_data": true}],
                  "pauses": [{"replicas": 1, "at": 1, "duration": 1}],
                  "partitions": [{"replicas": 2, "at": -1, "duration": 3}]},
       "sweep": {"sloppy_quorum": [null, {"spares": 2, "handoff_interval": 2}]})",
    R"("read_fanout": "quorum", "sweep": {"speculative_retry": [0.5, "80p"], "replica_selection": ["uniform", "nearest"]})",
    R"("workload": {"write_rate": 1, "read_rate": 2, "duration": 300, "sessions": 2}, "sweep": {"quorum.r": [2],
         "read_repair": ["none", "blocking", "background"], "workload.service_time": [0, {"type": "exponential", "mean": 0.2}]})",
};

/// Counts and buckets alone, for the extremes of a histogram may differ in the last bit between systems.
void add_counts(Hasher& hasher, const Tally& tally) {
  const auto add_histogram = [&](const Histogram& histogram) {
    histogram.for_each([&](std::uint64_t bucket, std::uint64_t count) { hasher.add(bucket).add(count); });
  };
  add_histogram(tally.visibility);
  for (const Histogram& histogram : tally.durations.values) add_histogram(histogram);
  for (const ReadCounts& reads : tally.reads) hasher.add(reads.completed).add(reads.stale).add(reads.failed);
  for (const metrics::Metric& metric : metrics::fractions) {
    // Every workload counts this one, and it takes no draws.
    if (metric.name == "lost_writes") continue;
    const Fraction& fraction = tally.fractions[metric];
    if (fraction.total > 0) hasher.add(fraction.hits).add(fraction.total).add(fraction.hits_squared);
  }
  for (const std::uint64_t count : tally.quorum_size) hasher.add(count);
  for (const std::uint64_t count : tally.versions_behind) hasher.add(count);
}

/// The sampler's digests in the table of engines are of these alone, as it modelled no others when they were taken.
bool is_first_kind(const Scenario& scenario) {
  return !scenario.key_outside(
      {"erasure_coding", "read_fanout=quorum", "recording", "correlation.write", "correlation.response"});
}

std::string digest_of(Engine engine, std::span<const char* const> cases, bool first_kind = true) {
  const EngineRow& row = row_of(engine);
  Hasher hasher;
  for (const std::string keys : cases) {
    const input::Study study = test::study_of(R"({"quorum": {"n": 3, "w": 1, "r": 1}, "times": [0, 1, 3], "delays": {
        "write": {"type": "exponential", "mean": 2}, "ack": {"type": "exponential", "mean": 0.5},
        "read": {"type": "exponential", "mean": 1}, "response": {"type": "exponential", "mean": 0.25}}, )" +
                                                  keys + "}",
                                              test::source_dir() / "scenarios");
    for (const Point& point : study.points) {
      const Scenario& scenario = point.scenario;
      if (engine == Engine::sampler && (row.obstacle(scenario) || is_first_kind(scenario) != first_kind)) continue;
      const std::uint64_t block = row.block_size(scenario);
      hasher.add(scenario.digest.hex()).add(block);
      const std::uint64_t trials = std::min<std::uint64_t>(block, 200);
      for (const std::uint64_t first : {std::uint64_t{0}, 3 * block})
        add_counts(hasher, row.simulate(scenario, {first, trials}));
    }
  }
  return hasher.digest().hex();
}

TEST_CASE("each simulator draws the numbers that the table of engines says") {
  const Engine engine = GENERATE(Engine::simgrid, Engine::sampler);
  INFO("If " << name_of(engine) << " is meant to draw other numbers, put the new digest in app/study/engines.cpp. "
             << "Folders of earlier builds then still merge, but take no more work.");
  CHECK(digest_of(engine, pinned_cases) == row_of(engine).draws);
}

TEST_CASE("the sampler draws the same numbers for gossip, loss and datacenter levels") {
  CHECK(digest_of(Engine::sampler, pinned_cases, /*first_kind=*/false) == "056799c09b5eb1c8a08d472e629492da");
}

TEST_CASE("each simulator draws the same numbers for dependent delays") {
  constexpr std::array cases{
      R"("correlation": {"write": 0.8, "response": 1}, "sweep": {"quorum.w": [0, 2]})",
      R"("ordered_links": true, "anti_entropy": {"interval": 1, "delay": {"type": "exponential", "mean": 0.5}})",
      R"("recording": {"file": "data/postgres-w1.csv"}, "sweep": {"delays": [{}],
           "workload": [null, {"write_rate": 0.1, "read_rate": 0.2, "duration": 3000}]})",
  };
  CHECK(digest_of(Engine::simgrid, cases) == "380fc4a2ad969531d8ccea2743c8ee2e");
  CHECK(digest_of(Engine::sampler, cases) == "ac9d6a87835e0eedf4def38599f59be4");
}

TEST_CASE("SimGrid draws the same numbers for the habits of stores") {
  constexpr std::array cases{
      R"("ring": {"nodes": 7, "zones": 2}, "faults": {"crashes": [{"zone": 0, "uptime": 9, "duration": 3}]},
         "on_failure": {"w": "any"}, "on_miss": "all", "sweep": {"store": ["cassandra", "riak"], "quorum.w": [2]})",
      R"("delete": {"gc_grace": 2}, "replicas": [{}, {}, {"joins": 1}], "anti_entropy": {"interval": 1})",
  };
  CHECK(digest_of(Engine::simgrid, cases) == "7b780e76ef6732bd52936059e6760de4");
}

}  // namespace
}  // namespace quorumsim::study
