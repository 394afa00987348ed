#include <set>

#include "analysis/exact/solver.hpp"
#include "app/scenario/key.hpp"
#include "app/scenario/scenario.hpp"
#include "app/scenario/shape.hpp"
#include "sim/cluster/cluster.hpp"
#include "sim/sampler/sampler.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/places.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::test {
namespace {

/// A plain scenario, with the given top-level keys set.
Scenario plain_but(const std::string& keys) {
  Json document = Json::parse(R"({"quorum": {"n": 3, "w": 2, "r": 1}, "times": [0, 1],
      "delays": {"write": {"type": "exponential", "rate": 0.5}, "read": 0.3}})",
                              "plain");
  const Json changes = Json::parse("{" + keys + "}", "keys");
  for (const Json::Member& member : changes.members()) document.set(member.key, member.value);
  return scenario_of(document.dump());
}

std::string writing(const std::string& delay) { return R"("delays": {"read": 0.3, "write": )" + delay + "}"; }

/// The dotted path of each declared key that has no keys of its own.
void collect_leaves(const Json& shape, const std::string& path, std::set<std::string>& leaves) {
  const Json& item = input::shape::keyword(shape, "items");
  const Json& keys = input::shape::keyword(item.find("properties") != nullptr ? item : shape, "properties");
  if (keys.is_null()) {
    leaves.insert(path);
    return;
  }
  for (const Json::Member& key : keys.members())
    collect_leaves(key.value, path + (path.empty() ? "" : ".") + key.key, leaves);
}

/// Other values that might stand in the place of one.
Json::Array others_for(const Json& value) {
  if (value.is_bool()) return {!value.boolean()};
  if (value.is_number()) return {value.number() + 1, value.number() - 1, value.number() / 2};
  return {"a",    "b",         "us",   "pull", "all",  "uniform", "background", "round_trip",
          "read", "staleness", "star", "log",  "riak", "replica", "SMPI"};
}

/// Changes each value of `document` in turn, and notes the paths of those that change its key.
void vary(Json& document, Json& value, const std::string& path, std::set<std::string>& changing) {
  if (value.is_object()) {
    for (Json::Member& member : value.members()) {
      vary(document, member.value, path + (path.empty() ? "" : ".") + member.key, changing);
    }
  } else if (value.is_array()) {
    for (Json& item : value.items()) vary(document, item, path, changing);
  } else {
    const Digest before = scenario_of(document.dump()).digest;
    for (Json other : others_for(value)) {
      std::swap(value, other);
      if (refusal_of(document.dump()) == "accepted" && scenario_of(document.dump()).digest != before)
        changing.insert(path);
      std::swap(value, other);
    }
  }
}

}  // namespace

TEST_CASE("two ways to write one model have one key, and draw the same counts") {
  const std::string sites = R"("platform": {"values": "one_way", "sites": ["a", "b"], "latency": [[0, 2], [2, 0]]}, )";
  const std::string load = R"("workload": {"write_rate": 1, "read_rate": 1, "duration": 90)";
  const auto [one, other] = GENERATE_REF(table<std::string, std::string>({
      {"",
       R"("name": "x", "trials": 5, "seed": 1.0, "time_unit": "MS", "quorum": {"r": "ONE", "w": " Quorum", "n": 3e0})"},
      {"", writing(R"({"type": "Exponential", "mean": 2})")},
      {"", writing(R"({"type": "exponential", "mean": 2000, "unit": "us"})")},
      {"", writing(R"({"type": "exponential", "rate": 1.5, "factor": 3})")},
      {"", writing(R"({"type": "shifted_exponential", "rate": 500, "shift": 0, "unit": "s"})")},
      {"", writing(R"({"type": "mixture", "components": [{"type": "exponential", "mean": 2, "weight": 1}]})")},
      {"", R"("delays": {"write": {"type": "exponential", "rate": 0.5}, "ack": {"type": "constant", "value": "0 s"},
                         "read": {"type": "constant", "value": 0.1, "shift": 0.2}})"},
      {"", R"("faults": {}, "timeouts": {}, "read_repair": "none", "erasure_coding": {"k": 1}, "value_size": 0)"},
      {"", R"("faults": {"loss": {"write": 0}, "crashes": [], "pauses": [{"at": 1, "duration": 0}]})"},
      {"",
       R"("hinted_handoff": false, "sloppy_quorum": {"spares": 0, "handoff_interval": 3}, "speculative_retry": "none")"},
      {"", R"("replicas": [{}, {}, {"delays": {"read": "300us"}}], "clients": {}, "replica_selection": "uniform")"},
      {"", R"("times": {"from": 0, "to": 1, "count": 2}, "measure": ["latency", "t_visibility", "staleness"])"},
      {"", R"("replicas": [{}, {"delays": {"read": {"type": "constant", "value": 0.1, "shift": 0.2}}}, {}])"},
      {writing("1"), R"("replicas": [{"delays": {"write": 1}}, {"delays": {"write": 1}}, {"delays": {"write": 1}}])"},
      {writing(R"({"type": "empirical", "samples": [0.7, 3.1, 10]})"),
       writing(R"({"type": "empirical", "samples": [10000, 700, 3100], "unit": "us"})")},
      {writing(R"({"type": "percentiles", "values": {"0": 0.3, "50": 1.1, "100": 9}})"),
       writing(R"({"type": "percentiles", "values": {"min": 0.0003, "median": 0.0011, "max": 0.009}, "unit": "s"})")},
      {writing(R"({"type": "mixture", "components": [{"weight": 0.5, "type": "constant", "value": 3},
                     {"weight": 0.2, "type": "pareto", "scale": 1, "shape": 2},
                     {"weight": 0.3, "type": "constant", "value": 1}]})"),
       writing(R"({"type": "mixture", "components": [{"weight": 0.3, "type": "constant", "value": 1},
                     {"weight": 0.5, "type": "constant", "value": 3},
                     {"weight": 0.2, "type": "pareto", "scale": 1, "shape": 2}]})")},
      {R"("anti_entropy": {"interval": 1})", R"("anti_entropy": {"interval": "1ms", "peers": "ring", "delay": 0})"},
      {R"("faults": {"partitions": [{"replicas": [0, 1, 2], "clients": ["write", "read"], "at": 1}]})",
       R"("faults": {"partitions": [{"replicas": "all", "clients": ["read", "write", "read"], "at": "1ms"}]})"},
      {sites +
           R"("replicas": [{"host": "a", "datacenter": 1}, {"host": "a", "datacenter": 1}, {"host": "b", "datacenter": 2}])",
       R"("platform": {"values": "round_trip", "sites": ["y", "x", "unused"], "latency": [[0, 4, 9], [4, 0, 9], [9, 9, 0]]},
          "replicas": [{"host": "x", "datacenter": "east"}, {"host": "x", "datacenter": "east"},
                       {"host": "y", "datacenter": "west"}], "clients": {"write": ["x", "y"], "read": ["x", "y"]})"},
      {load + "}", load + R"(, "service_time": 0, "queue_limit": 7, "sessions": 1})"},
  }));
  INFO(one << " against " << other);
  const Scenario a = plain_but(one);
  const Scenario b = plain_but(other);
  REQUIRE(a.digest == b.digest);
  CHECK(a.features == b.features);
  const auto check_alike = [](const Tally& x, const Tally& y) {
    CHECK(x.reads == y.reads);
    CHECK(x.fractions == y.fractions);
    CHECK(x.durations["write_latency"].mean() == Approx(y.durations["write_latency"].mean()).epsilon(1e-12));
  };
  check_alike(cluster::simulate(a, {0, 200}), cluster::simulate(b, {0, 200}));
  if (!sampler::obstacle(a)) check_alike(sampler::simulate(a, {0, 2000}), sampler::simulate(b, {0, 2000}));
}

TEST_CASE("models that are nearly alike have different keys") {
  const std::string datacenters = R"("replicas": [{"datacenter": 1}, {"datacenter": 1}, {"datacenter": 1}], )";
  const std::vector<std::string> models{
      "",
      writing(R"({"type": "exponential", "mean": 2.0000000000001})"),
      writing(R"({"type": "exponential", "mean": 2, "shift": 1e-30})"),
      writing(R"({"type": "weibull", "scale": 2, "shape": 3})"),
      writing(R"({"type": "weibull", "scale": 3, "shape": 2})"),
      writing(R"({"type": "gamma", "scale": 2, "shape": 3})"),
      writing(R"({"type": "empirical", "samples": [1, 2, 1e20]})"),
      writing(R"({"type": "empirical", "samples": [1, 3, 1e20]})"),
      writing(R"({"type": "empirical", "samples": [1, 3, 3, 1e20]})"),
      writing(R"({"type": "empirical", "samples": [10, 30, 1e21]})"),
      R"("delays": {"write": 1})",
      R"("delays": {"ack": 1})",
      R"("replicas": [{"delays": {"ack": 1}}, {}, {}])",
      R"("replicas": [{}, {"delays": {"ack": 1}}, {}])",
      R"("times": [1, 0])",
      datacenters + R"("quorum": {"n": 3, "w": 2, "r": 1})",
      datacenters + R"("quorum": {"n": 3, "w": 1, "r": 1})",
      datacenters + R"("quorum": {"n": 3, "w": "local_one", "r": 1})",
      datacenters + R"("quorum": {"n": 3, "w": "local_quorum", "r": 1})",
      R"("faults": {"crashes": [{"at": 1, "duration": 1}]})",
      R"("faults": {"pauses": [{"at": 1, "duration": 1}]})",
      R"("faults": {"crashes": [{"at": 1}]})",
      R"("faults": {"crashes": [{"at": 1}, {"at": 1}]})",
      R"("speculative_retry": 0.5, "read_fanout": "quorum")",
      R"("speculative_retry": "50p", "read_fanout": "quorum")",
  };
  std::set<Digest> keys;
  for (const std::string& model : models) {
    INFO(model);
    CHECK(keys.insert(plain_but(model).digest).second);
  }
}

TEST_CASE("every declared key is part of a point's key, but for labels and trials") {
  const std::string delays = R"({"write": 1, "ack": 1, "read": 1, "response": 1, "apply": 1})";
  const std::string faults =
      R"([{"replicas": 0, "at": 2, "duration": 2 EXTRA}, {"datacenter": "a", "together": true, "uptime": 9, "duration": 2}])";
  const auto with_extra = [&](const std::string& extra) {
    return std::string(faults).replace(faults.find("EXTRA"), 5, extra);
  };
  const std::string start =
      R"({"name": "x", "trials": 5, "quorum": {"n": 6, "w": 2, "r": 2, "pw": 1, "pr": 1}, "delays": )" + delays;
  std::set<std::string> changing;
  for (
      const std::string& keys : std::vector<std::string>{
          R"("time_unit": "ms", "seed": 1, "times": [0], "targets": [0.9], "measure": ["latency"], "erasure_coding": {"k": 2, "wait": true})",
          R"("within_versions": 2, "common_random_numbers": true, "replicas": [{}, {}, {}, {}, {}, {"serves_reads": false}])",
          R"("times": {"from": 1, "to": 4, "count": 3, "scale": "linear"}, "anti_entropy": {"mode": "push", "interval": 2, "delay": 0,
              "peers": {"type": "grid", "columns": 3, "wrap": false}})",
          R"("anti_entropy": {"interval": 2, "peers": {"type": "small_world", "degree": 2, "rewire": 0.9, "seed": 1}})",
          R"("anti_entropy": {"interval": 2, "peers": {"type": "random", "degree": 2}})",
          R"("anti_entropy": {"interval": 2, "peers": {"edges": [[0, 2]]}})",
          R"("anti_entropy": {"interval": 2, "peers": {"type": "ring"}}, "ordered_links": true)",
          R"("correlation": {"write": 1, "ack": 1, "read": 1, "response": 1}, "replicas": [{}, {}, {}, {}, {}, {"delays": {
              "write": {"type": "uniform", "min": 0, "max": 1}, "ack": {"type": "uniform", "min": 0, "max": 1},
              "read": {"type": "uniform", "min": 0, "max": 1}, "response": {"type": "uniform", "min": 0, "max": 1}}}])",
          R"("platform": {"sites": ["a", "b"], "latency": [[0, 1], [2, 0]], "values": "one_way", "unit": "ms", "bandwidth": 9},
              "value_size": 1, "clients": {"write": {"host": "a", "datacenter": "a"}, "read": {"host": "a", "datacenter": "a"}},
              "replicas": [{"host": "a", "datacenter": "a", "delays": )" +
              delays + R"(}, {"host": "b", "datacenter": "b"},
                           {"host": "a", "datacenter": "a"}, {"host": "a"}, {"host": "a"}, {"host": "a"}],
              "faults": {"loss": {"write": 0, "ack": 0, "read": 0, "response": 0, "gossip": 0}, "pauses": )" +
              with_extra("") + R"(, "crashes": )" + with_extra(R"(, "lose_data": true)") + R"(, "partitions": )" +
              with_extra(R"(, "spares": 0, "clients": "write")") +
              R"(}, "sloppy_quorum": {"spares": 2, "handoff_interval": 1})",
          R"("store": "cassandra", "coordinator": "client", "on_miss": 2, "on_failure": {"w": 2, "r": 2})",
          R"("delete": {"gc_grace": 5}, "ring": {"nodes": 9, "zones": 2}, "coordinator": "replica",
              "replicas": [{}, {}, {}, {}, {"joins": 2}, {"clock_offset": 1}],
              "faults": {"crashes": [{"nodes": 0, "zone": 0, "at": 0}], "pauses": [{"nodes": 0, "zone": 0, "at": 0, "duration": 1}],
                         "partitions": [{"nodes": 0, "zone": 0, "at": 0}]},
              "habits": {"failure_detection": 1, "refuses_unavailable": true, "drops_late_requests": true,
                         "fixed_replica_order": true, "two_step_replay": true,
                         "digest_reads": true, "coordinator_writes_first": true, "idle_handoff": true})",
          R"("write_fanout": 3, "scheduled_repair": {"interval": 9}, "anti_entropy": {"interval": 2, "fanout": 2,
              "synchronous": true, "rumor": {"stop_after": 2, "feedback": true}})",
          R"("replicas": [{}, {}, {}, {}, {}, {"service_time": 1}],
              "workload": {"cancel_superseded": true, "write_rate": 1, "read_rate": 1, "duration": 9})",
          R"("clients": {"write": {"clock_offset": 1}})", R"("simgrid": {"actors": true})",
          R"("simgrid": {"work": {"write": 1, "read": 1}, "network_model": "LV08"}, "value_size": 1, "platform": {"file": ")" +
              (source_dir() / "platforms/rack.xml").string() +
              R"("}, "replicas": [{"host": "node-0"}, {"host": "node-0"},
              {"host": "node-0"}, {"host": "node-0"}, {"host": "node-0"}, {"host": "node-1"}])",
          R"("timeouts": {"write": 1, "read": 1}, "hinted_handoff": {"enabled": true, "window": 1, "replay_interval": 1},
              "read_repair": "blocking", "read_fanout": "quorum", "replica_selection": "nearest", "speculative_retry": 1,
              "workload": {"write_rate": 1, "read_rate": 1, "duration": 9, "warm_up": 1, "service_time": 0.1,
                           "queue_limit": 5, "sessions": 1})"}) {
    Json document = Json::parse(start + ", " + keys + "}", "all keys");
    vary(document, document, "", changing);
  }
  std::set<std::string> idle;
  collect_leaves(input::scenario_schema(), "", idle);
  for (const std::string& path : changing) idle.erase(path);
  // The readers of files have tests of their own for these: a file's content counts, and its name does not.
  for (const char* path : {"platform.file", "platform.default_latency", "anti_entropy.peers.file"}) idle.erase(path);
  // So have policies, in tests/sim/cluster/policy_test.cpp.
  std::erase_if(
      idle, [](const std::string& path) { return path.starts_with("recording.") || path.starts_with("policies."); });
  // It can only be true.
  idle.erase("faults.partitions.together");
  CHECK(idle == std::set<std::string>{"$schema", "version", "name", "description", "trials", "sweep", "points.file",
                                      "platform.sites"});
}

TEST_CASE("a key that declares nothing has every effect, and so has a new value of a choice") {
  using input::Keys;
  const Scenario scenario = plain_but(R"("anti_entropy": {"interval": 1, "mode": "pull"})");
  const auto effects = [&](const Keys<AntiEntropy>& keys) {
    input::Usage usage{scenario};
    input::walk_keys(keys, *scenario.anti_entropy, "", usage);
    return usage.effects;
  };
  const auto mode = &AntiEntropy::mode;
  CHECK(effects({{"interval", &AntiEntropy::interval, input::shape::delay}}) == Effect::all);
  CHECK(effects({{"mode", mode, nullptr, {{Effect::none}}}}) == Effect::all);
  CHECK(effects({{"mode", mode, nullptr, {{Effect::none, Effect::spreads_late}}}}) == Effect::spreads_late);
  // A key that is not in use has no effect, whatever it declares.
  CHECK(effects({{"delay", &AntiEntropy::delay, input::shape::delay}}) == Effect::none);
}

TEST_CASE("the sampler and the exact engine refuse a value of a choice that they do not list") {
  Scenario scenario = plain_but(R"("delays": {"write": {"type": "exponential", "mean": 1}},
      "anti_entropy": {"interval": {"type": "exponential", "mean": 1}, "mode": "pull"})");
  REQUIRE_FALSE(sampler::obstacle(scenario));
  REQUIRE_FALSE(exact::obstacle(scenario));
  std::ranges::find(scenario.features, "anti_entropy.mode", &Feature::key)->value = "rumor";
  CHECK(sampler::obstacle(scenario).value().key() == R"(anti_entropy.mode "rumor")");
  CHECK(exact::obstacle(scenario).value().key() == R"(anti_entropy.mode "rumor")");
}

}  // namespace quorumsim::test
