#include <fmt/core.h>

#include "app/input/parts.hpp"
#include "app/input/units.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

Timeouts read_timeouts(const Field& field, TimeUnit unit) {
  const Section section = field.section();
  Timeouts timeouts;
  if (const auto write = section.find("write")) timeouts.write = write->positive_duration(unit);
  if (const auto read = section.find("read")) timeouts.read = read->positive_duration(unit);
  return timeouts;
}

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
  if (const auto field = root.find("read_repair")) {
    production.read_repair = static_cast<ReadRepair>(field->choice());
  }
  if (const auto field = root.find("replica_selection")) {
    production.replica_selection = static_cast<ReplicaSelection>(field->choice());
  }
  if (const auto field = root.find("speculative_retry")) {
    production.speculative_retry = read_speculative_retry(*field, context.time_unit);
  }
  if (scenario.read_fanout == ReadFanout::quorum) return;
  // Not an error, so that read_fanout can be swept.
  if (production.replica_selection != ReplicaSelection::uniform) {
    context.warn(R"(replica_selection has no effect unless read_fanout is "quorum")");
  }
  if (production.speculative_retry) context.warn(R"(speculative_retry has no effect unless read_fanout is "quorum")");
  production.replica_selection = ReplicaSelection::uniform;
  production.speculative_retry.reset();
}

void check_combinations(const Section& root, Context& context, const Scenario& scenario) {
  const Production& production = scenario.production;
  if (scenario.k > 1 && production.read_repair != ReadRepair::none) {
    root.required("read_repair")
        .fail("cannot be combined with erasure_coding: rebuilding a replica's fragment is not modelled");
  }
  if (scenario.k > 1 && production.sloppy_quorum.spares > 0) {
    root.required("sloppy_quorum")
        .fail("cannot be combined with erasure_coding: one replica's fragment cannot stand in for another's");
  }
  if (production.sloppy_quorum.spares > 0 && production.faults.crashes.empty() &&
      production.faults.partitions.empty()) {
    context.warn("sloppy_quorum has no effect without faults.crashes or faults.partitions");
  }
  if (production.read_repair != ReadRepair::none && !production.workload) {
    context.warn("read_repair helps only later reads, and a trial's write has none; add a workload to see it work");
  }
}

}  // namespace

void read_production(const Section& root, Context& context, Scenario& scenario) {
  Production& production = scenario.production;
  const TimeUnit unit = context.time_unit;
  if (const auto field = root.find("timeouts")) production.timeouts = read_timeouts(*field, unit);
  if (const auto field = root.find("hinted_handoff")) {
    production.hinted_handoff = read_hinted_handoff(*field, production.timeouts, unit);
  }
  if (const auto field = root.find("sloppy_quorum")) production.sloppy_quorum = read_sloppy_quorum(*field, unit);
  if (const auto field = root.find("faults")) production.faults = read_faults(*field, context, scenario);
  read_how_to_read(root, context, scenario);

  if (const auto field = root.find("workload")) {
    read_workload(*field, context, scenario);
    if (const auto trials = root.find("trials")) {
      trials->count();
      context.warn("trials has no effect with a workload; lengthen workload.duration for narrower intervals");
      root.field().json().erase("trials");
    }
  }
  check_combinations(root, context, scenario);
}

}  // namespace quorumsim::input
