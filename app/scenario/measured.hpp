#pragma once

#include "app/scenario/context.hpp"
#include "sim/model/scenario.hpp"

namespace quorumsim::input {

/// The `values` of a `percentiles` delay. Bare numbers, and the result, are in `unit`.
Delay read_percentiles(const Field& values, TimeUnit unit);

/// The `file` and `select` of an `empirical` delay. `declared` is its `unit`, if it has one. The result is in `unit`.
Delay read_latency_file(const Section& delay, std::optional<TimeUnit> declared, TimeUnit unit, Context& context);

/// Warns where an answer that the scenario asks for depends on a tail that its measured delays do not cover.
void warn_of_unmeasured_tails(const Scenario& scenario, Context& context);
/// Of its key `rows`.
const Json& rows_shape();

}  // namespace quorumsim::input
