#pragma once

#include <cstdint>
#include <optional>

#include "sim/model/tally.hpp"
#include "sim/support/error.hpp"

/// The rare-event engine, which estimates staleness far into the tail by multilevel splitting along t. It moves a
/// population of weighted trials forward in time, on condition that their reads stay stale, and replaces the trials
/// that lose weight with copies of the others. docs/rare-events.md explains the method.
namespace quorumsim::rare {

/// The trials in one population, which is one independent estimate of the whole curve, and the engine's block.
inline constexpr std::uint64_t population_size = 1024;

/// Returns the key that the engine cannot model, if there is one.
std::optional<Unsupported> obstacle(const Scenario& scenario);

/// Runs trials that start at a multiple of `population_size`. The staleness is in Tally::weighted. The latencies and
/// the failures are those of a few ordinary trials that are run beside each population.
Tally simulate(const Scenario& scenario, TrialRange trials);

}  // namespace quorumsim::rare
