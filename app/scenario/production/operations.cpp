// The keys for what operators and their applications do: retry, add replicas, delete, and let clocks drift.
#include <algorithm>

#include "app/scenario/parts.hpp"
#include "app/scenario/quorum.hpp"

namespace quorumsim::input {
namespace {

std::vector<Field> entries_of(const std::optional<Field>& list) { return list ? list->items(0) : std::vector<Field>(); }

/// Empty if every clock is right.
std::vector<double> read_clock_offsets(const std::vector<Field>& entries, TimeUnit unit) {
  std::vector<double> offsets;
  for (const Field& entry : entries) {
    const auto field = entry.json().is_object() ? entry.member("clock_offset") : std::nullopt;
    offsets.push_back(field ? field->signed_duration(unit) : 0);
  }
  if (std::ranges::all_of(offsets, [](double offset) { return offset == 0; })) offsets.clear();
  return offsets;
}

void read_clocks(const Section& root, Context& context, Production& production) {
  const auto clients = root.find("clients");
  ClockOffsets& clocks = production.clocks;
  clocks.of_writers =
      read_clock_offsets(entries_of(clients ? clients->member("write") : std::nullopt), context.time_unit);
  clocks.of_replicas = read_clock_offsets(entries_of(root.find("replicas")), context.time_unit);
  if (!clocks.of_replicas.empty() && production.coordinator != CoordinatedBy::replica) {
    context.warn(R"(a replica's clock_offset has no effect unless coordinator is "replica")");
    clocks.of_replicas.clear();
  }
  if (!clocks.of_replicas.empty() && !clocks.of_writers.empty()) {
    clients->fail("cannot have a clock_offset as well as the replicas: a write is stamped by one clock or the other");
  }
  if (clocks.differ() && !root.find("workload") && !root.find("within_versions"))
    context.warn("clock_offset decides only between two writes, and a trial has one; add a workload to see it work");
}

}  // namespace

Retries read_retries(const Section& root, Context& context, const Scenario& scenario) {
  const auto level = [&](const std::optional<Field>& field, const std::vector<Location>& clients) {
    return field ? std::optional(read_level(root, *field, clients, context, scenario)) : std::nullopt;
  };
  Retries retries;
  if (const auto field = root.find("on_failure")) {
    const Section section = field->section();
    retries.on_failure = {level(section.find("w"), scenario.clients.write),
                          level(section.find("r"), scenario.clients.read)};
  }
  const auto on_miss = root.find("on_miss");
  if (on_miss && on_miss->json().is_string()) on_miss->choice();
  retries.waits_on_miss = on_miss && on_miss->json() == "wait";
  if (!retries.waits_on_miss) retries.on_miss = level(on_miss, scenario.clients.read);
  return retries;
}

void read_changes_and_clocks(const Section& root, Context& context, Scenario& scenario) {
  std::vector<Join>& joins = scenario.production.joins;
  const std::vector<Field> replicas = entries_of(root.find("replicas"));
  for (std::size_t i = 0; i < replicas.size(); ++i) {
    const auto at = replicas[i].member("joins");
    if (!at) continue;
    joins.push_back({i, at->duration(context.time_unit)});
    if (joins.size() == replicas.size()) at->fail("leaves the key with no replica at first; remove one");
  }
  if (const auto field = root.find("delete"))
    scenario.production.gc_grace = field->section().get("gc_grace").positive_duration(context.time_unit);
  read_clocks(root, context, scenario.production);
}

}  // namespace quorumsim::input
