#include <fmt/core.h>

#include "app/scenario/delay.hpp"
#include "app/scenario/parts.hpp"
#include "app/scenario/platform/profiles.hpp"
#include "app/scenario/scenario.hpp"
#include "app/tabular/units.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

std::optional<HintedHandoff> read_hinted_handoff(const Field& field, const Timeouts& timeouts, TimeUnit unit) {
  if (field.json().is_bool()) field.rewrite(Json::object({{"enabled", field.flag()}}));
  const Section section = field.section();
  const bool enabled = section.get("enabled").flag();
  HintedHandoff handoff;
  handoff.window = section.get("window").duration(unit);
  handoff.replay_interval = section.get("replay_interval").positive_duration(unit);
  // Cassandra's write timeout, if the scenario has none.
  handoff.ack_timeout = timeouts.write < never ? timeouts.write : seconds.in(unit, 2);
  return enabled ? std::optional(handoff) : std::nullopt;
}

SloppyQuorum read_sloppy_quorum(const Field& field, TimeUnit unit) {
  const Section section = field.section();
  return {section.required("spares").count(), section.get("handoff_interval").positive_duration(unit)};
}

/// The percentage in "99p", "p99", "99%" or "99percentile".
std::optional<double> parse_percentile(std::string_view text) {
  if (text.starts_with('p')) return parse_number(text.substr(1));
  for (const std::string_view suffix : {"percentile", "p", "%"}) {
    if (text.ends_with(suffix)) return parse_number(text.substr(0, text.size() - suffix.size()));
  }
  return std::nullopt;
}

std::optional<SpeculativeRetry> read_speculative_retry(const Field& field, TimeUnit unit) {
  if (field.json().is_number()) return SpeculativeRetry{field.duration(unit)};
  const std::string text = field.json().is_string() ? lower(trim(field.text())) : "";
  if (text == "none" || text == "never") {
    field.rewrite("none");
    return std::nullopt;
  }
  if (const auto percent = parse_percentile(text)) {
    if (*percent <= 0 || *percent > 99.99) field.must_be("a percentile above 0 and at most 99.99");
    field.rewrite(fmt::format("{}p", *percent));
    return SpeculativeRetry{0, *percent / 100};
  }
  if (text == "always") field.rewrite(0);
  if (text != "always" && !parse_duration(text, unit)) {
    field.must_be(R"(a duration, a percentile such as "99p", "always" or "none")");
  }
  return SpeculativeRetry{field.duration(unit)};
}

void read_how_to_read(const Section& root, Context& context, Scenario& scenario) {
  Production& production = scenario.production;
  if (const auto field = root.find("speculative_retry")) {
    production.speculative_retry = read_speculative_retry(*field, context.time_unit);
  }
  if (scenario.read_fanout == ReadFanout::quorum) return;
  // Not an error, so that read_fanout can be swept.
  const auto warn = [&](bool is_set, const std::string& key) {
    if (is_set && !context.set_by_store.contains(key))
      context.warn(key + R"( has no effect unless read_fanout is "quorum")");
  };
  warn(production.replica_selection != ReplicaSelection::uniform, "replica_selection");
  warn(production.speculative_retry.has_value(), "speculative_retry");
  production.replica_selection = ReplicaSelection::uniform;
  production.speculative_retry.reset();
}

void check_ring(const Section& section, Ring ring, std::size_t n) {
  if (ring.nodes < n) section.required("nodes").must_be(fmt::format("at least quorum.n ({})", n));
  if (ring.zones > ring.nodes) section.required("zones").must_be(fmt::format("at most ring.nodes ({})", ring.nodes));
}

/// One response is never compared with another, and without repair a trial's events give t-visibility at any time.
void drop_idle_repair(Scenario& scenario) {
  if (scenario.quorum.r > 1 || includes(effects_of(scenario), Effect::extra_responses)) return;
  Production& production = scenario.production;
  if (production.read_repair == ReadRepair::blocking) production.read_repair = ReadRepair::none;
  production.habits.digest_reads = false;
}

/// Riak's dw defaults to a quorum and is not capped at w, so a lower w alone does not make a write return sooner.
void warn_of_durable_writes(Context& context, const Scenario& scenario) {
  const std::size_t n = scenario.quorum.n;
  const auto is_below_quorum = [n](Need need) { return need.among(n) < n / 2 + 1; };
  const std::optional<Need>& retry = scenario.production.retries.on_failure.w;
  if (!is_below_quorum(scenario.quorum.levels(/*of_writes=*/true).front().need) && !(retry && is_below_quorum(*retry)))
    return;
  context.warn(
      "a result for a w below a majority holds only if Riak's dw is lowered to w too; by default a write also waits "
      "for a quorum of durable writes");
}

void warn_of_service_times(const Section& root, Context& context) {
  for (const Field& replica : root.find("replicas") ? root.required("replicas").items() : std::vector<Field>()) {
    const auto own = replica.member("service_time");
    if (!own) continue;
    read_delay(*own, context);
    context.warn(
        "a replica's service_time has no effect without a workload; in a trial, add it to delays.write and "
        "delays.read");
  }
}

/// Warns of keys that can change nothing. A store's defaults are not the user's wishes, so those pass in silence.
void warn_of_idle_keys(Context& context, const Scenario& scenario) {
  const Production& production = scenario.production;
  const StoreBehaviour& habits = production.habits;
  const auto is_users = [&](const std::string& key) { return !context.set_by_store.contains(key); };
  const auto needs = [&](bool is_set, const std::string& key, bool has, std::string_view what) {
    if (is_set && !has && is_users(key)) context.warn(fmt::format("{} has no effect without {}", key, what));
  };
  const bool has_spares = production.sloppy_quorum.spares > 0;
  needs(has_spares, "sloppy_quorum", !production.faults.crashes.empty() || !production.faults.partitions.empty(),
        "faults.crashes or faults.partitions");
  if (production.read_repair != ReadRepair::none && !production.workload && is_users("read_repair"))
    context.warn("read_repair helps only later reads, and a trial's write has none; add a workload to see it work");
  needs(habits.drops_late_requests, "habits.drops_late_requests",
        std::min(production.timeouts.write, production.timeouts.read) < never, "timeouts");
  needs(habits.fixed_replica_order, "habits.fixed_replica_order",
        production.replica_selection == ReplicaSelection::nearest, R"("replica_selection": "nearest")");
  needs(habits.two_step_replay, "habits.two_step_replay", production.hinted_handoff.has_value(), "hinted_handoff");
  needs(habits.coordinator_writes_first, "habits.coordinator_writes_first",
        production.coordinator == CoordinatedBy::replica, R"("coordinator": "replica")");
  needs(habits.idle_handoff, "habits.idle_handoff", has_spares, "sloppy_quorum");
}

}  // namespace

void read_production(const Section& root, Context& context, Scenario& scenario) {
  Production& production = scenario.production;
  const TimeUnit unit = context.time_unit;
  if (const auto field = root.find("hinted_handoff")) {
    production.hinted_handoff = read_hinted_handoff(*field, production.timeouts, unit);
  }
  if (const auto field = root.find("sloppy_quorum")) production.sloppy_quorum = read_sloppy_quorum(*field, unit);
  if (const auto field = root.find("ring")) check_ring(field->section(), *production.ring, scenario.quorum.n);
  if (const auto field = root.find("faults")) read_faults(*field, context, scenario);
  add_profile_faults(scenario);
  production.retries = read_retries(root, context, scenario);
  read_changes_and_clocks(root, context, scenario);
  read_how_to_read(root, context, scenario);
  const bool has_store = root.find("store").has_value();
  if (has_store) drop_idle_repair(scenario);

  if (!production.workload) warn_of_service_times(root, context);
  if (production.workload) {
    read_workload(root, context, scenario);
    if (const auto trials = root.find("trials")) {
      trials->count();
      context.warn("trials has no effect with a workload; lengthen workload.duration for narrower intervals");
      root.field().json().erase("trials");
    }
  }
  if (has_store && context.store == "riak") warn_of_durable_writes(context, scenario);
  warn_of_idle_keys(context, scenario);
  if (scenario.quorum.write_level == Level::any && !production.hinted_handoff)
    context.warn(R"(without hinted_handoff, "any" in quorum.w is the same as "one")");
}

}  // namespace quorumsim::input
