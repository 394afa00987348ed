#pragma once

#include <span>
#include <vector>

#include "analysis/exact/counting.hpp"
#include "analysis/exact/quadrature/breaks.hpp"
#include "analysis/exact/quadrature/table.hpp"

namespace quorumsim::exact {

/// The distribution of a request's delay plus its reply's, as tables. Its times leave out the constant part of both
/// delays: they are measured from the sum of the two delays' origins.
class RoundTrip {
 public:
  /// The delays must outlive it.
  RoundTrip(const MessageDelay& request, const MessageDelay& reply, Effort effort, Budget& budget);

  const MessageDelay& request() const { return request_; }
  const MessageDelay& reply() const { return reply_; }
  std::span<const Break> breaks() const { return breaks_; }
  /// Where the table ends, far out in the tail.
  double end() const { return late_.end(); }
  std::size_t bytes() const { return early_.bytes() + late_.bytes(); }

  /// Returns the chance that the reply is back by this time.
  Chance within(double time) const;

 private:
  const MessageDelay& request_;
  const MessageDelay& reply_;
  std::vector<Break> breaks_;
  /// The CDF up to a time near the median, and the survival function after it: each is accurate in its own tail.
  Table early_;
  Table late_;
};

/// The round trips from one client to each group of like replicas, on one clock. The clock's zero is the least, over
/// the groups, of the constant part of a round trip: the delays' origins and the routes' latency.
class RoundTrips {
 public:
  /// `routes` has each group's route latency, there and back.
  RoundTrips(std::vector<const RoundTrip*> trips, std::span<const double> routes);

  std::size_t size() const { return trips_.size(); }
  const RoundTrip& trip(std::size_t group) const { return *trips_[group]; }
  /// The time from the start of the operation to the clock's zero.
  double origin() const { return origin_; }
  /// Where on the clock a group's own round trip has its origin.
  double offset(std::size_t group) const { return offsets_[group]; }
  Chance within(std::size_t group, double time) const { return trips_[group]->within(time - offsets_[group]); }

  /// Every jump that is known, and the bends if they are few.
  std::span<const Break> breaks() const { return breaks_; }
  /// Returns the span from the first possible reply to far out in the tail.
  Span extent() const { return extent_; }

  bool operator==(const RoundTrips& other) const {
    return trips_ == other.trips_ && origin_ == other.origin_ && offsets_ == other.offsets_;
  }

 private:
  std::vector<const RoundTrip*> trips_;
  double origin_ = never;
  std::vector<double> offsets_;
  std::vector<Break> breaks_;
  Span extent_{never, 0};
};

}  // namespace quorumsim::exact
