#pragma once

#include <vector>

#include "analysis/exact/quadrature/expansion.hpp"
#include "analysis/exact/quadrature/round_trip.hpp"

namespace quorumsim::exact {

class Cache;

/// All that decides whether a read is stale, once its start is known. Neither w nor the time since the commit is part
/// of it, so one table serves them all. A start is on the clock of the write's round trips (see RoundTrips), or
/// with w = 0 counts from the start of the write.
struct ReadModel {
  struct Replicas {
    const MessageDelay* write = nullptr;
    double write_route = 0;
    /// One of them is stale for a read that starts at x if write > x + lead + read, each delay from its origin.
    double lead = 0;
    /// The probability that the write is lost, or is not sent to one of them.
    double loss = 0;

    bool operator==(const Replicas&) const = default;
  };

  /// These three have an entry for each group of like replicas.
  std::vector<Replicas> groups;
  Counts counts;
  RoundTrips responses;

  std::size_t r = 1;
  /// If not, a read goes to r replicas chosen uniformly.
  bool asks_all = true;
  /// No read starts before this.
  double earliest = 0;
  double tolerance = 0;
  /// The cost after which the table settles for a larger error.
  double budget = 0;

  /// That the write reaches a replica after the read's request does, as a function of the request's delay.
  Event write_is_late(std::size_t group, double start) const {
    return {Event::Kind::outlasts, groups[group].write, start + groups[group].lead};
  }
  bool operator==(const ReadModel&) const = default;
};

/// A column for each of picks(counts, r), the ways to take r replicas from the groups. It holds the probability that a
/// read which starts at a given time takes its responses from such replicas, and finds them all stale.
Table tabulate_stale_reads(const ReadModel& model, Cache& cache, Budget& budget);

}  // namespace quorumsim::exact
