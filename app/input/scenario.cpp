#include "app/input/scenario.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "app/input/delay.hpp"
#include "app/input/latency/measured.hpp"
#include "app/input/peers.hpp"
#include "app/input/platform/placement.hpp"
#include "app/input/production.hpp"
#include "app/input/quorum.hpp"
#include "app/input/times.hpp"
#include "sim/model/limits.hpp"

namespace quorumsim::input {
namespace {

constexpr auto any_count = std::numeric_limits<std::uint64_t>::max();

Legs read_default_legs(const Section& root, Context& context) {
  const std::vector<std::string> legs{"write", "ack", "read", "response"};
  const Section delays = root.required("delays").section(legs);
  for (const std::string& leg : legs) delays.get(leg, 0);
  return read_legs(delays.field(), context);
}

AntiEntropy read_anti_entropy(const Field& field, std::size_t n, Context& context) {
  const Section section = field.section({"mode", "interval", "delay", "peers"});
  AntiEntropy gossip;
  gossip.mode = static_cast<AntiEntropy::Mode>(section.get("mode", "push_pull").choice({"push", "pull", "push_pull"}));
  const Field interval = section.required("interval");
  gossip.interval = read_delay(interval, context);
  if (gossip.interval.mean() == 0) interval.fail("must be above 0, or rounds would never stop");
  if (gossip.interval.mean() == never) {
    interval.fail("has an infinite mean, so there is no steady state for the write to arrive in");
  }
  gossip.delay = read_delay(section.get("delay", 0), context);
  gossip.peers = read_peers(section.get("peers", "complete"), n, context);
  return gossip;
}

std::vector<double> read_targets(const Section& root) {
  const Field field = root.get("targets", std::vector{0.9, 0.99, 0.999});
  constexpr std::size_t most = 1000;
  std::vector<double> targets;
  for (const Field& target : field.items()) {
    if (targets.size() == most) field.fail(fmt::format("has more entries than the limit of {}", most));
    targets.push_back(target.probability());
    if (targets.back() == 0 || targets.back() == 1) target.must_be("above 0 and below 1");
  }
  return targets;
}

Measures read_measures(const Section& root) {
  const std::vector<std::string> names{"staleness", "t_visibility", "latency", "quorum_size"};
  const Field field = root.get("measure", std::vector(names.begin(), names.begin() + 3));
  std::vector<bool> chosen(names.size());
  for (const Field& measure : field.items()) chosen[measure.choice(names)] = true;
  Json::Array in_order;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (chosen[i]) in_order.emplace_back(names[i]);
  }
  field.rewrite(std::move(in_order));
  return {chosen[0], chosen[1], chosen[2], chosen[3]};
}

void read_trial_plan(const Section& root, Scenario& scenario) {
  scenario.times = read_times(root, scenario);
  scenario.targets = read_targets(root);
  scenario.trials = root.get("trials", scenario.trials).count(1, limits::trials);
  const std::uint64_t cells = scenario.times.size() * (scenario.quorum.r + 1) * (scenario.quorum.n + 1);
  if (scenario.measure.quorum_size && cells > limits::quorum_size_cells) {
    root.required("measure").fail(fmt::format(
        "has quorum_size, which needs times × (r + 1) × (n + 1) = {} counters, above the limit of {}; list fewer times",
        cells, limits::quorum_size_cells));
  }
}

/// A workload's reads come at their own times, so what belongs to trials has nothing to act on.
void drop_trial_plan(const Section& root, Context& context, Scenario& scenario) {
  if (root.find("times")) read_times(root, scenario);
  if (root.find("targets")) read_targets(root);
  for (const std::string_view key : {"times", "targets"}) {
    if (root.find(key)) context.warn(fmt::format("{} has no effect with a workload", key));
    root.field().json().erase(key);
  }
  if (scenario.measure.quorum_size) context.warn("a workload does not measure quorum_size");
  scenario.measure.t_visibility = false;
  scenario.measure.quorum_size = false;
}

/// Hashes a resolved value, whatever the order of its keys. The content of files is hashed in their stead.
void add_content(Hasher& hasher, const Json& json) {
  if (json.is_array()) {
    hasher.add("[");
    for (const Json& item : json.items()) add_content(hasher, item);
  } else if (json.is_object()) {
    hasher.add("{");
    std::vector<const Json::Member*> members;
    for (const Json::Member& member : json.members()) {
      if (member.key != "file") members.push_back(&member);
    }
    std::ranges::sort(members, {}, &Json::Member::key);
    for (const Json::Member* member : members) add_content(hasher.add(member->key), member->value);
  } else {
    hasher.add(json.dump());
  }
  hasher.add(",");
}

// Stored work is filed under this key. So a key added to the format must stay out of the resolved scenario when it is
// not used, or every older folder would look like another scenario's.
Digest key_of(Json resolved, Hasher files) {
  for (const std::string_view label : {"$schema", "name", "description", "trials"}) resolved.erase(label);
  add_content(files, resolved);
  return files.digest();
}

}  // namespace

Section root_section(Json& document) {
  // A newer file may have keys that are unknown here, so its version is the first thing to check.
  if (Json* version = document.find("version")) {
    const Field field(*version, "version");
    if (field.count(1, any_count) > scenario_version) {
      field.fail(fmt::format("is {}, but this quorumsim reads scenarios up to version {}; use a newer quorumsim",
                             version->dump(), scenario_version));
    }
  }
  std::vector<std::string> keys{"$schema",  "version", "name",       "description",    "time_unit",
                                "quorum",   "delays",  "times",      "targets",        "measure",
                                "trials",   "seed",    "sweep",      "anti_entropy",   "replicas",
                                "platform", "clients", "value_size", "erasure_coding", "read_fanout"};
  for (std::string& key : production_keys()) keys.push_back(std::move(key));
  return Field(document, "").section(keys);
}

Scenario read_scenario(Json& document, Context& context) {
  const Section root = root_section(document);
  for (const std::string_view label : {"$schema", "name", "description"}) {
    if (const auto field = root.find(label)) field->text();
  }
  root.get("version", scenario_version);
  context.content = {};

  Scenario scenario;
  scenario.time_unit = context.time_unit = root.get("time_unit", "ms").time_unit();
  scenario.quorum = read_quorum(root);
  scenario.delays = read_default_legs(root, context);
  if (const auto gossip = root.find("anti_entropy")) {
    scenario.anti_entropy = read_anti_entropy(*gossip, scenario.quorum.n, context);
  }
  read_placement(root, context, scenario);
  resolve_levels(root, scenario);
  scenario.k = read_erasure_coding(root, scenario);
  scenario.read_fanout = static_cast<ReadFanout>(root.get("read_fanout", "all").choice({"all", "quorum"}));
  read_production(root, context, scenario);

  scenario.measure = read_measures(root);
  root.get("seed", 1).count(0, any_count);
  if (scenario.production.workload) {
    drop_trial_plan(root, context, scenario);
  } else {
    read_trial_plan(root, scenario);
  }
  warn_of_unmeasured_tails(scenario, context);
  scenario.key = key_of(document, context.content);
  return scenario;
}

}  // namespace quorumsim::input
