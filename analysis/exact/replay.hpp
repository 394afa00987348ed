#pragma once

#include "analysis/exact/solution.hpp"
#include "sim/model/scenario.hpp"

/// A recording leaves nothing to integrate: the answer is a sum over its rows, the clients, and the ways to break ties.
namespace quorumsim::exact {

/// Throws Unsupported unless every message delay is recorded or constant, and nothing else is random.
void require_replayable(const Scenario& scenario);

/// Throws Unsupported likewise, or if the sum would cost more than `max_cost`, in units of a Budget.
Solution replay(const Scenario& scenario, double max_cost);

}  // namespace quorumsim::exact
