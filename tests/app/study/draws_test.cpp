// Pins the numbers that each simulator draws for each feature. An output folder takes more work for as long as its
// points keep their digests, so a point that keeps its digest must keep its draws.
#include <set>

#include "app/scenario/delay.hpp"
#include "app/scenario/scenario.hpp"
#include "app/scenario/shape.hpp"
#include "app/study/engines.hpp"
#include "sim/cluster/cluster.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/places.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::study {
namespace {

/// Each member names a feature, and has the keys that add it to the member "plain".
Json pinned_cases() {
  return Json::parse(test::read_file(test::source_dir() / "tests/draws/cases.json"), "cases.json");
}

Scenario scenario_of_case(const Json& cases, const Json& keys) {
  Json document = cases["plain"];
  for (const Json::Member& member : keys.members()) document.set(member.key, member.value);
  return test::scenario_of(document.dump(), test::source_dir() / "scenarios");
}

/// Takes counts and buckets alone, since the extremes of a histogram may differ in the last bit between systems. The
/// metrics are named, so that a new one does not disturb the pins.
void add_counts(Hasher& hasher, const Tally& tally) {
  for (const Histogram& histogram :
       {tally.visibility, tally.durations["write_latency"], tally.durations["read_latency"], tally.durations["age"]})
    histogram.for_each([&](std::uint64_t bucket, std::uint64_t count) { hasher.add(bucket).add(count); });
  for (const auto* counts : {&tally.reads, &tally.reads_after_failure}) {
    for (const ReadCounts& reads : *counts) hasher.add(reads.completed).add(reads.stale).add(reads.failed);
  }
  const auto& all = tally.fractions;
  for (const Fraction& one : {all["failed_writes"], all["failed_reads"], all["stale_fraction"], all["lost_writes"],
                              all["monotonic_read_violations"], all["read_your_writes_violations"], all["empty_reads"],
                              all["undecodable_reads"], all["retried_writes"], all["retried_reads"]})
    hasher.add(one.hits).add(one.total).add(one.hits_squared);
  for (const std::uint64_t count : tally.quorum_size) hasher.add(count);
  for (const std::uint64_t count : tally.versions_behind) hasher.add(count);
  tally.reached.for_each([&](std::uint64_t bucket, std::uint64_t count) { hasher.add(bucket).add(count); });
  if (const Ratio& sent = tally.means["traffic_total"]; sent.runs > 0) hasher.add(fmt::format("{:.9g}", sent.mean()));
}

std::string draws_of(const EngineRow& row, const Scenario& scenario) {
  const std::uint64_t block = row.block_size(scenario);
  Hasher hasher;
  hasher.add(block);
  for (const std::uint64_t first : {std::uint64_t{0}, 3 * block})
    add_counts(hasher, row.simulate(scenario, {first, std::min<std::uint64_t>(block, 200)}));
  return hasher.digest().hex().substr(0, 16);
}

TEST_CASE("each feature draws the numbers that are pinned for it") {
  const Json cases = pinned_cases();
  const std::string pins = test::read_file(test::source_dir() / "tests/draws/pins.txt");
  for (const Json::Member& feature : cases.members()) {
    const Scenario scenario = scenario_of_case(cases, feature.value);
    for (const Engine engine : {Engine::simgrid, Engine::sampler}) {
      const EngineRow& row = row_of(engine);
      if (row.obstacle != nullptr && row.obstacle(scenario)) continue;
      // SimGrid's models of TCP differ between its versions, and a folder records which version filled it.
      const bool is_tcp = scenario.simgrid.network_model != NetworkModel::cm02;
      const std::string build = fmt::format(" {}{} ", name_of(engine), is_tcp ? "-" + cluster::simgrid_version() : "");
      if (is_tcp && pins.find(build) == std::string::npos) continue;

      const std::string point = scenario.digest.hex().substr(0, 16) + build + std::string(row.draws.substr(0, 8)) + ' ';
      const std::string pin = point + draws_of(row, scenario);
      CAPTURE(feature.key, name_of(engine));
      if (pins.find(point) == std::string::npos) {
        FAIL_CHECK(
            "This point is new, or has a new digest, which closes the folders that hold it. If that is meant, "
            "add this line to tests/draws/pins.txt:\n"
            << pin << ' ' << feature.key);
      } else {
        INFO(
            "The feature draws other numbers than before, and output folders would mix the two. If the change is "
            "meant, "
            "list the scenarios that it affects in app/scenario/corrections.cpp. Never edit a pin.");
        CHECK((pins.find(pin) != std::string::npos));
      }
    }
  }
}

/// Collects the dotted path of each key that has no keys of its own, and for a choice, "path=value" for each value.
void collect_declared(const Json& shape, const std::string& path, std::set<std::string>& found) {
  const Json& item = input::shape::keyword(shape, "items");
  const Json& keys = input::shape::keyword(item.find("properties") != nullptr ? item : shape, "properties");
  if (keys.is_object()) {
    for (const Json::Member& key : keys.members()) collect_declared(key.value, path + '.' + key.key, found);
  } else if (const Json* values = shape.find("enum")) {
    for (const Json& value : values->items()) found.insert(path + '=' + value.string());
  } else {
    found.insert(path);
  }
}

void cross_off(const Json& value, const std::string& path, std::set<std::string>& left) {
  left.erase(path);
  if (value.is_string()) left.erase(path + '=' + value.string());
  if (value.is_array()) {
    for (const Json& item : value.items()) cross_off(item, path, left);
  } else if (value.is_object()) {
    for (const Json::Member& member : value.members()) cross_off(member.value, path + '.' + member.key, left);
  }
}

TEST_CASE("the pinned cases use every key, every value of a choice, and every family of delays") {
  std::set<std::string> unpinned;
  collect_declared(input::scenario_schema(), "", unpinned);
  const Json cases = pinned_cases();
  for (const Json::Member& feature : cases.members()) cross_off(feature.value, "", unpinned);
  // These are labels, or other ways to write a model. They end in the parser, so a change shows in a point's digest.
  for (const char* prefix :
       {".$schema", ".version", ".name", ".description", ".trials", ".sweep", ".points", ".time_unit", ".times.",
        ".targets", ".recording.", ".platform.", ".anti_entropy.peers.", ".hinted_handoff.enabled", ".policies."})
    std::erase_if(unpinned, [&](const std::string& path) { return path.starts_with(prefix); });
  for (const Json& type : input::distribution_shape()["properties"]["type"]["enum"].items()) {
    if (cases.find(type.string()) == nullptr) unpinned.insert(type.string());
  }
  // These types need no case of their own, since other cases draw constant and exponential delays.
  for (const char* type : {"constant", "exponential", "shifted_exponential"}) unpinned.erase(type);
  CAPTURE(unpinned);
  CHECK(unpinned.empty());
}

}  // namespace
}  // namespace quorumsim::study
