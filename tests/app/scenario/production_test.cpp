#include <string>
#include <vector>

#include "tests/support/catch.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::test {
namespace {

std::string production_scenario(const std::string& keys) {
  return R"({"quorum": {"n": 3, "w": 2, "r": 2}, "delays": {"write": 1}, )" + keys + "}";
}

const std::string workload_rates = R"("workload": {"write_rate": 1, "read_rate": 1, )";

TEST_CASE("production keys are read, named as in use, and resolve to themselves") {
  const input::Point point =
      study_of(
          production_scenario(R"("read_fanout": "quorum", "replica_selection": "NEAREST", "speculative_retry": "p99.9",
    "read_repair": "blocking", "hinted_handoff": true, "sloppy_quorum": {"spares": 2}, "timeouts": {"write": "1 s", "read": 5},
    "faults": {"loss": {"gossip": "1%"}, "crashes": [{"replicas": 1, "at": "-2 s"}], "pauses": [{"uptime": 9, "duration": 1}],
               "partitions": [{"spares": "all", "clients": "read", "at": 3}]}, )" +
                              workload_rates + R"("duration": "5 s"})"))
          .points.at(0);
  const Production& production = point.scenario.production;
  std::vector<std::string> features;
  for (const Feature& feature : point.scenario.features) features.push_back(feature.key);
  std::erase_if(features, [](const std::string& path) { return std::ranges::count(path, '.') > 0 && path[0] != 't'; });
  CHECK(features == std::vector<std::string>{"timeouts.write", "timeouts.read", "hinted_handoff", "sloppy_quorum",
                                             "read_repair", "replica_selection", "speculative_retry", "workload",
                                             "read_fanout"});
  CHECK(point.scenario.key_outside({}) == "faults.loss.gossip");
  CHECK(point.scenario.key_outside({"faults.loss.gossip", "faults.crashes"}) == "faults.crashes.replicas");
  CHECK(production.faults.crashes.at(0).at == -2000);
  CHECK(production.faults.pauses.at(0).replicas.size() == 3);
  CHECK(production.faults.partitions.at(0).clients == std::vector<std::size_t>{1});
  CHECK(production.hinted_handoff.value().window == 3 * 3600e3);
  CHECK(production.hinted_handoff.value().ack_timeout == 1000);
  CHECK(production.speculative_retry.value().quantile.value() == Approx(0.999));
  CHECK((scenario_of(point.resolved.unpack().dump()).digest == point.scenario.digest));
}

TEST_CASE("production keys that are turned off are not in use") {
  CHECK(scenario_of(production_scenario(
                        R"("hinted_handoff": {"enabled": false}, "sloppy_quorum": {"spares": 0}, "read_repair": "none",
    "speculative_retry": "none", "faults": {"loss": {"write": 0}, "pauses": [{"uptime": 5, "duration": 0}]})"))
            .features.empty());
}

TEST_CASE("a workload is cut into segments, unless a fault is scheduled") {
  const Scenario cut = scenario_of(production_scenario(workload_rates + R"("duration": 1e7})"));
  CHECK(cut.trials == 400);
  CHECK(cut.production.workload.value().replication_duration == 25'000);
  const Scenario replayed =
      scenario_of(production_scenario(workload_rates + R"("duration": 1e4}, "faults": {"crashes": [{"at": 5}]})"));
  CHECK(replayed.production.workload.value().replication_duration == 1e4);
}

TEST_CASE("the default times span outages and their repair") {
  const auto times = [](const std::string& keys) { return scenario_of(production_scenario(keys)).times; };
  const std::string restart = R"("faults": {"crashes": [{"replicas": 2, "at": "-30 s", "duration": "60 s"}]})";
  const std::vector<double> hinted = times(restart + R"(, "hinted_handoff": true)");
  CHECK(std::vector<double>(hinted.end() - 7, hinted.end()) ==
        std::vector<double>{20'000, 30'000, 31'000, 32'000, 35'000, 40'000, 50'000});
  CHECK(times(restart).back() == 50'000);
  CHECK(times(restart + R"(, "sloppy_quorum": {"spares": 1})").back() > 90'000);
  CHECK(times(restart + R"(, "anti_entropy": {"interval": "1 min"})").back() > 630'000);
  CHECK(times(R"("faults": {"loss": {"write": 0.01}}, "hinted_handoff": true)").back() > 22'000);
  CHECK(times(R"("faults": {"crashes": [{"uptime": "1 h", "duration": "1 min"}]})").back() > 60'000);
  CHECK(times(R"("faults": {"crashes": [{"at": 1e100, "duration": 1e100}]})").back() == 1e99);
  // Hints have nothing to do here, and a fault that is over has no time of its own.
  CHECK(times(R"("hinted_handoff": true)").back() == 1);
  CHECK(times(R"("faults": {"crashes": [{"at": -500, "duration": 100}]})").back() == 1);
}

TEST_CASE("the warm-up reaches back to the start of an outage") {
  const auto warm_up = [](const std::string& timing) {
    const std::string faults = R"("faults": {"partitions": [{"replicas": 1, )" + timing + "}]}";
    return scenario_of(production_scenario(workload_rates + R"("duration": 100}, )" + faults))
        .production.workload.value()
        .warm_up;
  };
  CHECK(warm_up(R"("at": -5000)") > 5000);
  CHECK(warm_up(R"("uptime": 9000, "duration": 5000)") > 5000);
}

TEST_CASE("a production key that does nothing, or too much, is pointed out") {
  const auto [keys, warning] = GENERATE(table<std::string, std::string>({
      {workload_rates + R"("duration": 9}, "trials": 5)", "trials has no effect"},
      {workload_rates + R"("duration": 9, "service_time": 1})", "more of a replica than it can serve"},
      {R"("speculative_retry": 5)", "speculative_retry has no effect"},
      {R"("read_repair": "background")", "add a workload"},
  }));
  CHECK_THAT(study_of(production_scenario(keys)).notices.at(0), ContainsSubstring(warning));
}

TEST_CASE("bad production keys are refused with their place and cause") {
  const auto [keys, cause] = GENERATE(table<std::string, std::string>({
      {R"("faults": {"loss": {"write": 2}})", "faults.loss.write must be a probability"},
      {R"("faults": {"crashs": []})", R"(did you mean "crashes")"},
      {R"("faults": {"crashes": [{"replicas": [3], "at": 0}]})", "replicas[0] must be below 3"},
      {R"("faults": {"crashes": [{"duration": 1}]})", R"(needs "at")"},
      {R"("faults": {"crashes": [{"at": 0, "uptime": 1, "duration": 1}]})", "cannot be given with"},
      {R"("faults": {"crashes": [{"at": "--1"}]})", "faults.crashes[0].at must be"},
      {R"("faults": {"crashes": [{"uptime": 0, "duration": 1}]})", "uptime must be above 0"},
      {R"("faults": {"crashes": [{"uptime": 1, "duration": {"type": "pareto", "scale": 1, "shape": 1}}]})",
       "infinite mean"},
      {R"("faults": {"crashes": [{"datacenter": "eu", "at": 0}]})", "needs replicas that have a datacenter"},
      {R"("faults": {"pauses": [{"at": 0}]})", "faults.pauses[0].duration is missing"},
      {R"("faults": {"partitions": [{"at": 0}]})", "must say who is cut off"},
      {R"("faults": {"partitions": [{"clients": ["reed"], "at": 0}]})", R"(did you mean "read")"},
      {R"("timeouts": {"read": 0})", "timeouts.read must be above 0"},
      {R"("speculative_retry": "100p")", "at most 99.99"},
      {R"("speculative_retry": "soon")", "a duration, a percentile"},
      {R"("erasure_coding": {"k": 2}, "read_repair": "blocking")", "read_repair cannot be combined"},
      {R"("erasure_coding": {"k": 2}, "sloppy_quorum": {"spares": 1})", "sloppy_quorum cannot be combined"},
      {workload_rates + R"("duration": 1e14})", "above the limit"},
      {workload_rates + R"("duration": 9, "queue_limit": 5})", "needs workload.service_time"},
  }));
  CHECK_THAT(refusal_of(production_scenario(keys)), ContainsSubstring("test.json:1:") && ContainsSubstring(cause));
}

TEST_CASE("a selector or chooser that promises nothing gets a note that it can learn only under a workload") {
  const auto notices = [](policy::Promise promise, const std::string& keys) {
    input::Source source{"test.json", production_scenario(keys)};
    source.policies = std::vector<input::KnownPolicy>{
        {{.name = "mine", .factory = policy::Factory<policy::GossipRule>(), .promise = promise}, "test"},
        {{.name = "mine", .factory = policy::Factory<policy::ReplicaSelector>(), .promise = promise}, "test"},
        {{.name = "mine", .factory = policy::Factory<policy::LevelChooser>(), .promise = promise}, "test"}};
    return input::read_study(source).notices;
  };
  const std::string kind = GENERATE("selection", "level");
  const std::string named = R"("policies": {")" + kind + R"(": "mine"})";
  const std::string note =
      "policies." + kind +
      R"( "mine" starts afresh for each write; add a workload if it has to learn from earlier operations)";
  CHECK(notices(policy::Promise::none, named) == std::vector{note});
  CHECK(notices(policy::Promise::stateless, named).empty());
  CHECK(notices(policy::Promise::none, named + ", " + workload_rates + R"("duration": 1000})").empty());
  CHECK(notices(policy::Promise::none, R"("policies": {"gossip": "mine"}, "anti_entropy": {"interval": 1})").empty());
}

}  // namespace
}  // namespace quorumsim::test
