#pragma once

#include "app/input/platform/platform.hpp"
#include "sim/model/scenario.hpp"

namespace quorumsim::input {

/// Gives the scenario the part of the platform that it uses. Its replicas and clients come with the platform's host
/// numbers, and leave with the network's. `field` is `platform`.
void attach_network(Platform& platform, const Field& field, Context& context, Scenario& scenario);

}  // namespace quorumsim::input
