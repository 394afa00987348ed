#pragma once

#include "analysis/exact/curve.hpp"
#include "analysis/exact/quadrature/round_trip.hpp"

namespace quorumsim::exact {

/// All that decides when a write commits, and the columns of the table that it is combined with.
struct WriteModel {
  RoundTrips acks;
  std::size_t w = 1;
  /// See deliveries().
  std::vector<double> delivered;
  std::vector<Pick> picks;
  double tolerance = 0;
};

/// The probability that the write commits and a read t later is stale: `stale_reads`, from tabulate_stale_reads(),
/// averaged over the time of the commit. The table and `budget` must outlive the curve.
Curve stale_after_commit(WriteModel write, const Table& stale_reads, Budget& budget);

}  // namespace quorumsim::exact
