#include <fmt/core.h>

#include <algorithm>

#include "app/scenario/parts.hpp"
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
  // If the scenario has no write timeout, this is Cassandra's.
  handoff.ack_timeout = timeouts.write < never ? timeouts.write : seconds.in(unit, 2);
  return enabled ? std::optional(handoff) : std::nullopt;
}

SloppyQuorum read_sloppy_quorum(const Section& section, TimeUnit unit) {
  return {section.required("spares").count(), section.get("handoff_interval").positive_duration(unit)};
}

std::vector<Join> read_joins(const std::vector<Field>& replicas, TimeUnit unit) {
  std::vector<Join> joins;
  for (std::size_t i = 0; i < replicas.size(); ++i) {
    const auto at = replicas[i].find("joins");
    if (!at) continue;
    joins.push_back({i, at->duration(unit)});
    if (joins.size() == replicas.size()) at->fail("leaves the key with no replica at first; remove one");
  }
  return joins;
}

/// Returns an empty list if every clock is right.
std::vector<double> read_clock_offsets(const std::vector<Field>& entries, TimeUnit unit) {
  std::vector<double> offsets;
  for (const Field& entry : entries) {
    const auto field = entry.find("clock_offset");
    offsets.push_back(field ? field->signed_duration(unit) : 0);
  }
  if (std::ranges::all_of(offsets, [](double offset) { return offset == 0; })) offsets.clear();
  return offsets;
}

void read_clocks(const Section& root, Context& context, Production& production) {
  const auto clients = root.find("clients");
  ClockOffsets& clocks = production.clocks;
  if (clients) clocks.of_writers = read_clock_offsets(clients->section().entries("write"), context.time_unit);
  clocks.of_replicas = read_clock_offsets(root.entries("replicas"), context.time_unit);
  if (!clocks.of_replicas.empty() && production.coordinator != CoordinatedBy::replica) {
    context.warn(R"(a replica's clock_offset has no effect unless coordinator is "replica")");
    clocks.of_replicas.clear();
  }
  if (!clocks.of_replicas.empty() && !clocks.of_writers.empty())
    clients->fail("cannot have a clock_offset as well as the replicas: a write is stamped by one clock or the other");
  if (clocks.differ() && !root.find("workload") && !root.find("within_versions"))
    context.warn("clock_offset decides only between two writes, and a trial has one; add a workload to see it work");
}

/// Returns the percentage in "99p", "p99", "99%" or "99percentile".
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

void read_replica_choice(const Section& root, Context& context, Scenario& scenario) {
  Production& production = scenario.production;
  if (const auto field = root.find("speculative_retry")) {
    production.speculative_retry = read_speculative_retry(*field, context.time_unit);
  }
  if (scenario.read_fanout == ReadFanout::quorum) return;
  // This is only a warning, so that read_fanout can be swept.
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

/// A read that takes one response has nothing to compare, so a store's read repair is dropped. That allows shortcuts.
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

/// Warns of keys that can change nothing. It leaves out a store's defaults, which the user did not write.
void warn_of_idle_keys(Context& context, const Scenario& scenario) {
  const Production& production = scenario.production;
  const StoreBehaviour& habits = production.habits;
  const auto is_users = [&](const std::string& key) { return !context.set_by_store.contains(key); };
  const auto needs = [&](bool is_set, const std::string& key, bool has, std::string_view what) {
    if (is_set && !has && is_users(key)) context.warn("{} has no effect without {}", key, what);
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
  if (const auto field = root.find("sloppy_quorum"))
    production.sloppy_quorum = read_sloppy_quorum(field->section(), unit);
  if (const auto field = root.find("ring")) check_ring(field->section(), *production.ring, scenario.quorum.n);
  read_faults(root, context, scenario);
  production.retries = read_retries(root, context, scenario);
  production.joins = read_joins(root.entries("replicas"), unit);
  if (const auto field = root.find("delete")) production.gc_grace = field->section().get("gc_grace").quantity(unit);
  read_clocks(root, context, production);
  read_replica_choice(root, context, scenario);
  if (!context.store.empty()) drop_idle_repair(scenario);
  read_workload(root, context, scenario);
  if (context.store == "riak") warn_of_durable_writes(context, scenario);
  warn_of_idle_keys(context, scenario);
  if (scenario.quorum.write_level == Level::any && !production.hinted_handoff)
    context.warn(R"(without hinted_handoff, "any" in quorum.w is the same as "one")");
}

}  // namespace quorumsim::input
