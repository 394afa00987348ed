#include "tests/sim/cluster/observe.hpp"
#include "tests/support/places.hpp"

namespace quorumsim::test {
namespace {

Scenario replaying(const std::string& rows, const std::string& keys) {
  const TempDir folder;
  folder.write("rows.csv", rows);
  return scenario_of(R"({"recording": {"file": "rows.csv"}, )" + keys + "}", folder.path());
}

}  // namespace

TEST_CASE("a write that waits for nobody commits as it starts, and cannot fail") {
  const std::string keys =
      R"("quorum": {"n": 1, "w": 0, "r": 1}, "delays": {"write": 2, "ack": 9}, "times": [0, 2], "timeouts": {"write": 1})";
  CHECK(transcript(keys, {"write"}) ==
        Lines{"0-2 write: writer to replica 0", "0-0 committed", "0-0 stale", "2-2 fresh"});
  const Tally load = simulate(R"("quorum": {"n": 2, "w": 0, "r": 1}, "delays": {"write": 1},
      "workload": {"write_rate": 0.5, "read_rate": 0.01, "duration": 1e5})",
                              32);
  CHECK(load.fractions["failed_writes"].hits == 0);
  // A read is stale if a write began in the millisecond before it.
  CHECK(plausible(load.fractions["stale_fraction"].hits, load.fractions["stale_fraction"].total, 1 - std::exp(-0.5)));
}

TEST_CASE("a hint tries a row of its own, and gossip or a crash acts on recorded delays") {
  const std::string rows = "write_0_ms,write_1_ms\n1,lost\n1,3\n";
  const std::string plain = R"("quorum": {"n": 2, "w": 1, "r": 1}, "times": [0, 5, 1000])";
  const auto run = [&](const std::string& more) { return cluster::simulate(replaying(rows, plain + more), {0, 3000}); };
  check_staleness(run(""), {0.5, 0.25, 0.25});
  check_staleness(run(R"(, "hinted_handoff": {"replay_interval": 10}, "timeouts": {"write": 20})"), {0.5, 0.25, 0});
  check_staleness(run(R"(, "anti_entropy": {"interval": 4, "mode": "push"})"), {0.5, 0, 0});
  check_staleness(run(R"(, "faults": {"crashes": [{"replicas": 1, "at": 2, "duration": 2}]})"), {0.5, 0.5, 0.5});
}

TEST_CASE("a trial does not wait for hints to a replica that the recording never reaches") {
  const Scenario scenario = replaying("write_0_ms,write_1_ms\n1,lost\n",
                                      R"("quorum": {"n": 2, "w": 1, "r": 1}, "times": [0], "hinted_handoff": true)");
  check_staleness(cluster::simulate(scenario, {0, 500}), {0.5});
}

TEST_CASE("a workload's writes take consecutive rows, and its reads the latest write's") {
  std::string rows = "write_ms,read_ms\n";
  for (int row = 1; row <= 7; ++row) rows += fmt::format("{},{}\n", row, 10 * row);
  const Scenario scenario = replaying(
      rows,
      R"("quorum": {"n": 1, "w": 1, "r": 1}, "workload": {"write_rate": 1, "read_rate": 2, "duration": 1e4, "warm_up": 0})");
  std::set<long> starts;
  for (const TrialTrace& trace : cluster::trace(scenario, 12)) {
    long row = 0;
    for (const TrialTrace::Message& message : trace.messages) {
      const long delay = std::lround(message.arrived - message.sent);
      if (message.kind == "read" && row > 0) CHECK(delay == 10 * row);
      if (message.kind != "write") continue;
      if (row == 0) starts.insert(delay);
      if (row > 0) CHECK(delay == row % 7 + 1);
      row = delay;
    }
  }
  CHECK(starts.size() > 2);
}

TEST_CASE("on ordered links no message arrives before the one ahead of it") {
  const std::string more = GENERATE(
      as<std::string>(),
      R"("read_repair": "blocking", "faults": {"loss": {"write": 0.2}}, "hinted_handoff": {"replay_interval": 1}, "timeouts": {"write": 9})",
      R"("anti_entropy": {"interval": 0.5, "delay": {"type": "exponential", "mean": 1}}, "faults": {"crashes": [{"uptime": 9, "duration": 2}]},
         "value_size": 100, "platform": {"sites": ["a", "b"], "latency": [[0, 1], [1, 0]], "values": "one_way", "bandwidth": 1e7},
         "replicas": [{"host": "a"}, {"host": "b"}], "clients": {"write": "a", "read": "b"})");
  const auto overtakings = [&](bool ordered) {
    const Scenario scenario = scenario_with(fmt::format(R"("ordered_links": {}, {}, )", ordered, more) +
                                            R"("quorum": {"n": 2, "w": 1, "r": 2},
        "delays": {"write": {"type": "exponential", "mean": 5}, "read": {"type": "exponential", "mean": 2}, "response": {"type": "exponential", "mean": 2}},
        "workload": {"write_rate": 1, "read_rate": 1, "duration": 1e3})");
    std::size_t count = 0;
    for (const TrialTrace& trace : cluster::trace(scenario, 10)) {
      std::map<std::pair<std::size_t, std::size_t>, double> latest;
      for (const TrialTrace::Message& message : trace.messages) {
        if (message.lost) continue;
        double& ahead = latest[{message.from, message.to}];
        count += message.arrived < ahead - 1e-9 ? 1 : 0;
        ahead = std::max(ahead, message.arrived);
      }
    }
    return count;
  };
  CHECK(overtakings(true) == 0);
  CHECK(overtakings(false) > 100);
}

TEST_CASE("on ordered links the write's gossip queues behind gossip from before it") {
  // From a million trials of a plain event loop that plays every round, starting 60 ms before the write.
  const auto [mode, expected] = GENERATE(table<std::string, std::vector<double>>(
      {{"push", {0.3603, 0.1359}}, {"pull", {0.4716, 0.3168}}, {"push_pull", {0.4229, 0.1977}}}));
  const Tally tally = simulate(
      R"("quorum": {"n": 2, "w": 1, "r": 1}, "delays": {}, "ordered_links": true, "times": [4, 8], "measure": ["staleness"],
      "replicas": [{"delays": {"write": {"type": "exponential", "mean": 2}}}, {"delays": {"write": 1e6}}],
      "anti_entropy": {"interval": {"type": "exponential", "mean": 1}, "delay": {"type": "exponential", "mean": 3}, "mode": ")" +
          mode + "\"}",
      8000);
  for (std::size_t i = 0; i < expected.size(); ++i)
    CHECK(plausible(tally.reads[i].stale, tally.trials, expected[i], 0.001));
}

}  // namespace quorumsim::test
