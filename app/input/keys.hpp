#pragma once

#include "app/input/context.hpp"
#include "sim/model/scenario.hpp"

/// What follows from the declarations of a scenario's keys.
namespace quorumsim::input {

/// The newest `version` of scenario that this build reads.
inline constexpr std::uint64_t scenario_version = 1;

/// The shape of a scenario, which is also schema/scenario.json.
const Json& scenario_schema();

/// Sets Scenario::key and Scenario::features from all the other fields.
void identify(Scenario& scenario, Context& context);

}  // namespace quorumsim::input
