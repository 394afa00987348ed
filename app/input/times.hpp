#pragma once

#include <vector>

#include "app/input/field.hpp"
#include "sim/model/scenario.hpp"

namespace quorumsim::input {

/// Reads `times`. Without it, chooses round times that span the curve, with its outages and their repair. They do not
/// depend on w or r, so the points of a sweep over those share them.
std::vector<double> read_times(const Section& root, const Scenario& scenario);

}  // namespace quorumsim::input
