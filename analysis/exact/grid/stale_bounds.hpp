#pragma once

#include <map>

#include "analysis/exact/grid/read_bounds.hpp"

namespace quorumsim::exact {

/// Bounds the chance, for one placement, that the write commits and a read t later is stale. As in quadrature, that is
/// a sum over the picks of ReadBounds, averaged over the w-th ack from the other replicas. An earlier commit means a
/// staler read, so the upper bound has writes and acks rounded down there.
class StaleBounds {
 public:
  /// It keeps references to the first two, and to `budget`.
  StaleBounds(const Scenario& scenario, const Placement& placement, const GridNodes& nodes, Rounder& of_writes,
              Rounder& of_reads, Budget& budget);

  /// The middle of the bounds, and their distance from it. Reads are tabulated by their start as each t needs them:
  /// until the gaps between them part the bounds by no more than `tolerance` of the value.
  Value after(double t, double tolerance);

 private:
  void find_commits(const Scenario& scenario, const Placement& placement, std::span<const Instant> nodes,
                    Rounder& rounder);
  bool refine(double t, double tolerance);
  void tabulate(std::span<const double> starts);
  double sum_over_picks(std::size_t commit, Rounding way, const std::vector<double>& stale) const;

  Budget& budget_;
  std::vector<Pick> picks_;
  ReadBounds reads_;
  /// The times to which commits are rounded. By rounding, then time, then pick: the probability of each.
  std::vector<double> commits_;
  std::array<std::vector<std::vector<double>>, 2> masses_;
  std::map<double, ReadBounds::Row> table_;
};

}  // namespace quorumsim::exact
