#pragma once

#include "sim/model/tally.hpp"
#include "sim/sampler/target.hpp"
#include "sim/support/error.hpp"

/// The vectorised engine, for scenarios that need no event queue.
namespace quorumsim::sampler {

/// Returns the first key that needs an event queue, if any. Throws InputError for a bad QUORUMSIM_VECTOR_TARGET.
std::optional<Unsupported> obstacle(const Scenario& scenario);

/// Returns the trials in a block: the smallest unit of work. It does not depend on Scenario::trials.
std::uint64_t block_size(const Scenario& scenario);

/// Runs trials that start at a multiple of block_size(). However a range is cut at such multiples, the merged tallies
/// are identical.
Tally simulate(const Scenario& scenario, TrialRange trials);

/// Does the same on one of available_targets(), in place of chosen_target(). Throws RunError if the gossip of one batch
/// of trials takes more than `max_cost`, which is counted in about nanoseconds, or some tens of seconds in any case.
Tally simulate(const Scenario& scenario, TrialRange trials, Target target, double max_cost = never);

}  // namespace quorumsim::sampler
