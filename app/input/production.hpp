#pragma once

#include "app/input/context.hpp"
#include "sim/model/scenario.hpp"

namespace quorumsim::input {

/// Reads faults, timeouts, repair and the workload. The scenario has all else but its times, targets and measures.
/// With a workload, it sets Scenario::trials to the number of segments.
void read_production(const Section& root, Context& context, Scenario& scenario);

}  // namespace quorumsim::input
