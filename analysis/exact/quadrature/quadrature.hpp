#pragma once

#include <array>
#include <span>
#include <vector>

#include "analysis/exact/methods.hpp"
#include "analysis/exact/quadrature/expansion.hpp"
#include "analysis/exact/quadrature/round_trip.hpp"

/// The steps of quadrature. Each delay becomes a MessageDelay, and each request with its reply a RoundTrip, from which
/// come the latencies. For staleness, tabulate_stale_reads() gives the chance that a read is stale by the time that it
/// starts, and stale_after_commit() averages that over the time of the commit.
namespace quorumsim::exact {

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
  /// See responses_race(). Without a race, a read waits for r replicas chosen uniformly.
  bool races = true;
  /// No read starts before this.
  double earliest = 0;
  Effort effort;

  /// Returns the event that the write reaches a replica after the read's request, whose delay is the given one.
  Event write_is_late(std::size_t group, double start) const {
    return {Event::Kind::outlasts, groups[group].write, start + groups[group].lead};
  }
  bool operator==(const ReadModel&) const = default;
};

/// Returns the product, over the members of a pick, of of_group(the member's group).
Value product_over(const Pick& pick, const auto& of_group) {
  // The second product has every factor at the top of its error.
  std::array product{1.0, 1.0};
  for (const auto& [group, count] : pick.members) {
    const Value factor = of_group(group);
    multiply_by_power(product, {factor.value, factor.value + factor.error}, count);
  }
  return {product[0], product[1] - product[0]};
}

/// Returns a table with a column for each of picks(counts, r). It holds the probability that a read which starts at a
/// given time takes its responses from that pick, and finds them all stale.
Table tabulate_stale_reads(const ReadModel& model, Cache& cache, Budget& budget);

/// Computes the rows of that table for a read that takes the first r responses. What all the rows share is charged to
/// `panel_budget`, so that the first row does not seem to cost more than the rest.
Table::Function with_race(const ReadModel& model, Cache& cache, Budget& budget, Budget& panel_budget);

/// All that decides when a write commits, and the columns of the table that it is combined with.
struct WriteModel {
  const Scenario& scenario;
  const Placement& placement;
  RoundTrips acks;
  std::vector<Pick> picks;
  double tolerance = 0;
};

/// Returns the probability that the write commits and a read t later is stale, which is `stale_reads` averaged over the
/// time of the commit. The table and `budget` must outlive the curve.
Curve stale_after_commit(WriteModel write, const Table& stale_reads, Budget& budget);

/// `trips` has the round trips of each wait.
Latency latency_of(std::span<const Wait> waits, std::span<const RoundTrips> trips, double tolerance, Budget& budget);

}  // namespace quorumsim::exact
