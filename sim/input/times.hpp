#pragma once

#include <vector>

#include "sim/input/field.hpp"
#include "sim/model/scenario.hpp"

namespace quorumsim::input {

/// Reads `times`. Without it, chooses round times that span the curve, from the delays and the network alone, so that
/// the points of a sweep over quorums share them.
std::vector<double> read_times(const Section& root, const Scenario& scenario);

}  // namespace quorumsim::input
