#pragma once

#include "app/scenario/context.hpp"
#include "sim/model/delays/families.hpp"

/// The readers of the types of delay that may be given by percentiles. delay.cpp lists all types.
namespace quorumsim::input {

/// A type of delay that two parameters define.
struct Family {
  struct Parameter {
    std::string_view name;
    const Json& shape;
  };

  std::string_view type;
  Parameter first;
  Parameter second;
  Delay (*make)(double first, double second);
};

/// Says that a delay was measured at a coordinator, which waited for some of its independent replicas.
struct Coordinated {
  std::size_t waited_for = 1;
  std::size_t of = 1;

  /// Given the coordinator's distribution function at some time, returns that of one replica at the same time.
  double of_one_replica(double probability) const;
};

/// A delay object being read. Its bare numbers, and the delay that is returned for it, are in `unit`.
struct DelaySection : Section {
  TimeUnit unit;
  /// Without a `coordinator`, the delay was measured at one replica.
  Coordinated coordinator;
  Context& context;
};

/// Returns the probability that a key such as "99.9", "p99.9", "median" or "max" stands for.
std::optional<double> probability_of_percentile(std::string_view key);
/// Returns the keys of a delay that are percentiles, such as "p99.9".
std::vector<std::string> percentile_keys(const Json& delay);

/// Notes that a delay is assumed beyond the probability `measured`, unless that is 0, and returns the delay.
Delay extrapolated(const DelaySection& section, const Delay& delay, double measured);

Delay read_empirical(const DelaySection& section);
Delay read_percentiles(const DelaySection& section);
Delay read_family(const Family& family, const DelaySection& section);
/// Only if the delay `is_shifted` do its percentiles include the shift, and may one of them stand in for it.
Delay read_exponential(const DelaySection& section, bool is_shifted);

}  // namespace quorumsim::input
