#pragma once

#include "app/input/context.hpp"
#include "sim/model/scenario.hpp"

namespace quorumsim::input {

/// Checks the version and the top-level keys of a scenario, its sweep included.
Section root_section(Json& document);

/// Reads a scenario that has no sweep, and leaves `document` resolved: in canonical form, with defaults filled in.
Scenario read_scenario(Json& document, Context& context);

}  // namespace quorumsim::input
