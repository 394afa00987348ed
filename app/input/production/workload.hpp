#pragma once

#include "app/input/context.hpp"
#include "sim/model/scenario.hpp"

namespace quorumsim::input {

/// Sets Production::workload, and Scenario::trials to its number of segments. The rest of Production has been read.
void read_workload(const Field& field, Context& context, Scenario& scenario);

}  // namespace quorumsim::input
