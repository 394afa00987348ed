#pragma once

#include "sim/model/tally.hpp"
#include "sim/sampler/target.hpp"

/// The vectorised engine, for scenarios whose messages do not interact.
namespace quorumsim::sampler {

/// Throws Unsupported for a key that needs an event queue, and InputError for a bad QUORUMSIM_VECTOR_TARGET.
void require_supported(const Scenario& scenario);

/// The trials in a block: the smallest unit of work. It does not depend on Scenario::trials.
std::uint64_t block_size(const Scenario& scenario);

/// Runs trials that start at a multiple of block_size(). However a range is cut at such multiples, the merged tallies
/// are identical.
Tally simulate(const Scenario& scenario, TrialRange trials);

/// The same, on one of available_targets() rather than on chosen_target().
Tally simulate(const Scenario& scenario, TrialRange trials, Target target);

}  // namespace quorumsim::sampler
