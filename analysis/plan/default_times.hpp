#pragma once

#include <vector>

#include "sim/model/scenario.hpp"

namespace quorumsim::plan {

/// Returns the times at which to read if the scenario lists none: round ones that span the curve, with every fault and
/// its repair.
std::vector<double> default_times(const Scenario& scenario);

}  // namespace quorumsim::plan
