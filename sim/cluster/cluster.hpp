#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sim/model/tally.hpp"
#include "sim/model/trace.hpp"

/// The protocol on SimGrid. SimGrid runs only in forked children, so any process may call these any number of times.
namespace quorumsim::cluster {

/// The trials in a block: the smallest unit of work. It does not depend on Scenario::trials.
std::uint64_t block_size(const Scenario& scenario);

/// Runs trials that start at a multiple of block_size(). However a range is cut at such multiples, the merged tallies
/// are identical. Throws RunError if the simulation dies or ends early.
Tally simulate(const Scenario& scenario, TrialRange trials);

/// The messages of the first `count` trials that simulate() runs. Where each listed time gets its own write, each
/// write has a trace of its own. A segment of a workload shows its first 100 operations.
std::vector<TrialTrace> trace(const Scenario& scenario, std::uint64_t count);

/// The first trial with a stale read, if there is one among the first `limit`.
std::optional<TrialTrace> trace_stale_trial(const Scenario& scenario, std::uint64_t limit);

std::string simgrid_version();

}  // namespace quorumsim::cluster
