#pragma once

#include "app/scenario/context.hpp"
#include "sim/model/scenario.hpp"

namespace quorumsim::input {

/// Says that a delay's figures are those of a coordinator, which waited for so many of its independent replicas.
struct Coordinated {
  std::size_t waited_for = 1;
  std::size_t of = 1;

  /// Returns the probability that one replica has answered by the time that the coordinator has with this probability.
  double of_one_replica(double probability) const;
};

/// Reads a delay's `coordinator`. Without one, its figures are of one replica.
Coordinated read_coordinator(const Section& delay);

/// Returns the probability that a key such as "99.9", "p99.9", "median" or "max" stands for.
std::optional<double> probability_of_percentile(std::string_view key);

/// Reads the `values` of a `percentiles` delay. Bare numbers, and the result, are in `unit`.
Delay read_percentiles(const Field& values, TimeUnit unit, Coordinated coordinator);

/// The `file` and `select` of an `empirical` delay. `declared` is its `unit`, if it has one. The result is in `unit`.
Delay read_latency_file(const Section& delay, std::optional<TimeUnit> declared, TimeUnit unit, Context& context);

/// Notes where an answer that the scenario asks for depends on what its measured delays do not show.
void warn_of_unmeasured_tails(const Scenario& scenario, Context& context);
/// Of its key `rows`.
const Json& rows_shape();

}  // namespace quorumsim::input
