#include "app/scenario/scenario.hpp"

#include <algorithm>

#include "analysis/plan/default_times.hpp"
#include "app/scenario/delay.hpp"
#include "app/scenario/parts.hpp"
#include "sim/model/limits.hpp"

namespace quorumsim::input {
namespace {

MessageDelays read_default_delays(const Section& root, Context& context, const Scenario& scenario) {
  const Section delays = (scenario.recording ? root.get("delays", Json::object()) : root.required("delays")).section();
  for (const DelayName delay_name : delay_names) {
    if (!scenario.is_recorded(delay_name) && delay_name != DelayName::apply) delays.get(name_of(delay_name), 0);
  }
  return read_message_delays(delays, context);
}

/// The default does not depend on r, nor on w unless that is 0, so the points of a sweep share it.
std::vector<double> read_times(const Section& root, const Scenario& scenario) {
  if (!root.find("times")) root.get("times", plan::default_times(scenario));
  const Field field = root.required("times");
  const auto read_time = [&scenario](const Field& time) { return time.duration(scenario.time_unit); };
  if (field.json().is_object()) field.rewrite(field.range(limits::times, read_time));
  if (field.json().is_null() || field.json().is_bool()) field.must_be(R"(a list, or a range {"from", "to", "count"})");
  const std::vector<Field> listed = field.one_or_more();
  if (listed.size() > limits::times) field.fail("has {} entries, above the limit of {}", listed.size(), limits::times);
  std::vector<double> times(listed.size());
  std::ranges::transform(listed, times.begin(), read_time);
  return times;
}

std::vector<double> read_targets(const Section& root) {
  const Field field = root.get("targets");
  constexpr std::size_t max_targets = 1000;
  std::vector<double> targets;
  for (const Field& target : field.one_or_more()) {
    if (targets.size() == max_targets) field.fail("has more entries than the limit of {}", max_targets);
    targets.push_back(target.probability());
    if (targets.back() == 0 || targets.back() == 1) target.must_be("above 0 and below 1");
  }
  return targets;
}

Measures read_measures(const Section& root) {
  const Field field = root.get("measure");
  Json::Array chosen(6);
  for (const Field& measure : field.items()) {
    const std::size_t index = measure.choice();
    chosen[index] = measure.json();
  }
  const Measures measures{chosen[0].is_string(), chosen[1].is_string(), chosen[2].is_string(),
                          chosen[3].is_string(), chosen[4].is_string(), chosen[5].is_string()};
  std::erase(chosen, Json());
  field.rewrite(std::move(chosen));
  return measures;
}

void read_trial_plan(const Section& root, Scenario& scenario) {
  scenario.times = read_times(root, scenario);
  scenario.targets = read_targets(root);
  scenario.trials = root.get("trials").count();
  const std::uint64_t cells = scenario.times.size() * (scenario.quorum.r + 1) * (scenario.quorum.n + 1);
  if (scenario.measure.quorum_size && cells > limits::quorum_size_cells) {
    root.required("measure").fail(
        "has quorum_size, which needs times × (r + 1) × (n + 1) = {} counters, above the limit of {}; list fewer times",
        cells, limits::quorum_size_cells);
  }
}

/// A workload's reads come at their own times, so the keys that plan a trial have no effect.
void drop_trial_plan(const Section& root, Context& context, Scenario& scenario) {
  if (root.find("times")) read_times(root, scenario);
  if (root.find("targets")) read_targets(root);
  for (const std::string_view key : {"times", "targets"}) {
    if (root.find(key)) context.warn("{} has no effect with a workload", key);
    root.json().erase(key);
  }
  if (scenario.measure.quorum_size) context.warn("a workload does not measure quorum_size");
  if (scenario.measure.convergence) context.warn("a workload does not measure convergence, which is that of one write");
  scenario.measure.t_visibility = scenario.measure.quorum_size = scenario.measure.convergence = false;
}

}  // namespace

Section root_section(Json& document) {
  // A newer file may have keys that are unknown here, so its version is the first thing to check.
  const Field whole(document, "", scenario_schema());
  if (const auto version = whole.find("version"); version && version->count(1, ~std::uint64_t{0}) > scenario_version) {
    version->fail("is {}, but this quorumsim reads scenarios up to version {}; use a newer quorumsim",
                  version->json().dump(), scenario_version);
  }
  return whole.section();
}

Scenario read_scenario(Json& document, Context& context) {
  const Section root = root_section(document);
  for (const std::string_view label : {"$schema", "name", "description"}) {
    if (const auto field = root.find(label)) field->text();
  }
  root.get("version");
  context.begin_point();

  Scenario scenario;
  scenario.time_unit = context.time_unit = root.get("time_unit").time_unit();
  scenario.quorum = read_quorum(root);
  scenario.policies = read_policies(root, context);
  read_store(root, context, scenario);
  scenario.recording = read_recording(root, scenario.quorum.n, context);
  scenario.delays = read_default_delays(root, context, scenario);
  choose_rumor_mode(root);
  read_declared_keys(root, context, scenario);
  read_anti_entropy(root, context, scenario);
  read_placement(root, context, scenario);
  read_dependence(root, context, scenario);
  resolve_levels(root, context, scenario);
  read_erasure_coding(root, context, scenario);
  scenario.write_fanout = read_write_fanout(root, scenario.quorum);
  read_production(root, context, scenario);

  scenario.measure = read_measures(root);
  if (scenario.production.workload) {
    drop_trial_plan(root, context, scenario);
  } else {
    read_trial_plan(root, scenario);
  }
  refuse_pairs(root, context, scenario);
  warn_of_unmeasured_tails(scenario, context);
  identify(scenario, context);
  return scenario;
}

}  // namespace quorumsim::input
