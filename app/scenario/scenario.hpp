#pragma once

#include "app/scenario/context.hpp"
#include "sim/model/scenario.hpp"

namespace quorumsim::input {

/// Checks the version and the top-level keys of a scenario, its sweep included.
Section root_section(Json& document);

/// Reads a scenario that has no sweep, and leaves `document` resolved: in canonical form, with defaults filled in.
Scenario read_scenario(Json& document, Context& context);

/// This is the newest `version` of scenario that this build reads.
inline constexpr std::uint64_t scenario_version = 1;

/// Returns the JSON Schema of a scenario, which is also schema/scenario.json.
const Json& scenario_schema();

/// Returns the effects of the keys that are in use.
Effect effects_of(const Scenario& scenario);

/// Names each correction that has changed this scenario's simulated numbers since a release.
std::vector<std::string_view> corrections_of(const Scenario& scenario);

/// Sets the scenario's digest, features and effects from all its other fields.
void identify(Scenario& scenario, Context& context);

}  // namespace quorumsim::input
