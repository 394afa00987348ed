#pragma once

#include "app/input/context.hpp"
#include "sim/model/scenario.hpp"

namespace quorumsim::input {

/// Reads `platform`, `replicas`, `clients` and `value_size`. The scenario already has its n, delays and anti-entropy.
void read_placement(const Section& root, Context& context, Scenario& scenario);

}  // namespace quorumsim::input
