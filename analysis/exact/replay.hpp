#pragma once

#include "analysis/exact/solution.hpp"
#include "sim/model/scenario.hpp"

/// A recording leaves nothing to integrate: the answer is a sum over its rows, the clients, and the ways to break ties.
namespace quorumsim::exact {

/// The rows times the pairs of clients: the trials that solving amounts to.
double replay_cases(const Scenario& scenario);

/// Throws Unsupported unless every message delay is recorded or constant, and nothing else is random.
void require_replayable(const Scenario& scenario);

Solution replay(const Scenario& scenario);

}  // namespace quorumsim::exact
