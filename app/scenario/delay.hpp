#pragma once

#include "app/scenario/context.hpp"
#include "sim/model/scenario.hpp"

namespace quorumsim::input {

/// The shape of a delay that is an object, with the keys of each type.
const Json& distribution_shape();

/// A bare duration or an object with a `type`, in the scenario's time unit.
Delay read_delay(const Field& field, Context& context);

/// Reads an object of `write`, `ack`, `read` and `response`. Each one that is given replaces its member of `delays`.
MessageDelays read_message_delays(const Field& field, Context& context, MessageDelays delays = {});

}  // namespace quorumsim::input
