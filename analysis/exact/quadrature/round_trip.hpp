#pragma once

#include <span>
#include <vector>

#include "analysis/exact/counting.hpp"
#include "analysis/exact/quadrature/breaks.hpp"
#include "analysis/exact/quadrature/table.hpp"

namespace quorumsim::exact {

/// The distribution of a request's delay plus its reply's, as tables. Its times leave out the constant part of both
/// delays: they are measured from the sum of the two delays' origins.
struct RoundTrip {
  /// The two delays must outlive this object.
  RoundTrip(const MessageDelay& there, const MessageDelay& back, Effort effort, Budget& budget);

  /// Returns the chance that the reply is back by this time.
  Chance within(double time) const;
  std::size_t bytes() const { return early.bytes() + late.bytes(); }

  const MessageDelay& request;
  const MessageDelay& reply;
  std::vector<Break> breaks;
  /// The CDF up to a time near the median, and the survival function after it: each is accurate in its own tail.
  Table early;
  Table late;
};

/// The round trips from one client to each group of like replicas, on one clock. The clock's zero is the least, over
/// the groups, of the constant part of a round trip: the delays' origins and the routes' latency.
struct RoundTrips {
  /// `routes` has each group's route latency, there and back.
  RoundTrips(std::vector<const RoundTrip*> by_group, std::span<const double> routes);

  std::size_t size() const { return trips.size(); }
  const RoundTrip& trip(std::size_t group) const { return *trips[group]; }
  Chance within(std::size_t group, double time) const { return trips[group]->within(time - offsets[group]); }
  bool operator==(const RoundTrips& other) const {
    return trips == other.trips && origin == other.origin && offsets == other.offsets;
  }

  std::vector<const RoundTrip*> trips;
  /// The time from the start of the operation to the clock's zero.
  double origin = never;
  /// Where on the clock each group's own round trip has its origin.
  std::vector<double> offsets;
  /// Every jump that is known, and the bends if they are few.
  std::vector<Break> breaks;
  /// The span from the first possible reply to far out in the tail.
  Span extent{never, 0};
};

}  // namespace quorumsim::exact
