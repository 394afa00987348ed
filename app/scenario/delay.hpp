#pragma once

#include "app/scenario/context.hpp"
#include "sim/model/scenario.hpp"

namespace quorumsim::input {

/// Returns the shape of a delay that is an object, with the keys of each type.
const Json& distribution_shape();

/// Reads a bare duration or an object with a `type`, into the scenario's time unit.
Delay read_delay(const Field& field, Context& context);

/// Reads an object of message delays by name. Each one that is given replaces its member of `delays`.
MessageDelays read_message_delays(const Field& field, Context& context, MessageDelays delays = {});

/// Returns each replica's delay of this name, or only one if the replicas are identical.
std::vector<const Delay*> delays_named(DelayName name, const Scenario& scenario);

}  // namespace quorumsim::input
