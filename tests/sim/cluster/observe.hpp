#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "sim/cluster/cluster.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::test {

using Lines = std::vector<std::string>;

/// The scenario with these keys, which are written without the outer braces.
inline Scenario scenario_with(const std::string& keys) { return scenario_of("{" + keys + "}"); }

inline Tally simulate(const std::string& keys, std::uint64_t trials) {
  return cluster::simulate(scenario_with(keys), {0, trials});
}

/// Checks the staleness at each listed time.
inline void check_staleness(const Tally& tally, const std::vector<double>& expected) {
  REQUIRE(tally.reads.size() == expected.size());
  for (std::size_t i = 0; i < expected.size(); ++i) {
    INFO("time " << i << ": " << tally.reads[i].stale << " of " << tally.reads[i].completed << " against "
                 << expected[i]);
    CHECK(plausible(tally.reads[i].stale, tally.reads[i].completed, expected[i]));
  }
}

/// The first trial's messages of these kinds, in the order sent, and then its operations.
inline Lines transcript(const std::string& keys, const std::set<std::string>& kinds) {
  TrialTrace trace = cluster::trace(scenario_with(keys), 1).at(0);
  std::sort(trace.messages.begin(), trace.messages.end(), [](const auto& a, const auto& b) {
    return std::tie(a.sent, a.from, a.to) < std::tie(b.sent, b.from, b.to);
  });
  const auto name = [&](std::size_t node) { return trace.nodes[node].substr(0, trace.nodes[node].find(" (")); };
  Lines lines;
  for (const TrialTrace::Message& message : trace.messages) {
    if (!kinds.contains(message.kind)) continue;
    lines.push_back(fmt::format("{:g}-{:g} {}: {} to {}{}", message.sent, message.arrived, message.kind,
                                name(message.from), name(message.to), message.lost ? ", lost" : ""));
  }
  for (const TrialTrace::Operation& operation : trace.operations) {
    const Lines outcomes{"committed", "fresh", "stale", "failed"};
    lines.push_back(fmt::format("{:g}-{:g} {}", operation.started, operation.finished,
                                outcomes[static_cast<std::size_t>(operation.outcome)]));
  }
  return lines;
}

}  // namespace quorumsim::test
