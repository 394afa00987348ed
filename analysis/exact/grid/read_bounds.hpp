#pragma once

#include <array>
#include <vector>

#include "analysis/exact/grid/band_table.hpp"
#include "analysis/exact/grid/nodes.hpp"

namespace quorumsim::exact {

/// Bounds the chance that a read takes its responses from each pick of replicas, and finds them all stale.
///
/// That chance is highest with the pick's own requests and responses rounded down, for they then come before the write
/// and before the other responses, and with the others' rounded up. It is lowest the other way round.
class ReadBounds {
 public:
  /// A row has a bound for each pick. The upper bounds are at `down`, and the lower at `up`.
  using Row = std::array<std::vector<double>, 2>;

  /// It keeps references to the scenario, the placement, the picks and the budget.
  ReadBounds(const Scenario& scenario, const Placement& placement, const std::vector<Pick>& picks,
             const GridNodes& nodes, Rounder& rounder, Budget& budget);

  /// Returns a row for each time from the start of the write, which may be `never`. Many at once cost less each.
  std::vector<Row> at(std::span<const double> starts) const;

 private:
  /// A group's requests, in bands by when they arrive.
  struct Requests {
    /// For each band, the time at which all its requests count as arriving.
    std::vector<double> arrivals;
    /// The chance that the request is in a band, and its response is back by a node.
    BandTable answered;
    /// The chance that the response is not back by each node.
    std::vector<double> pending;
  };

  Requests requests_of(const Group& group, const GridNodes& nodes, Rounder& rounder, Rounding way);
  void weigh_picks(Rounding way);
  std::vector<double> stale_by_band(std::size_t group, Rounding way, double start) const;

  const Scenario& scenario_;
  const Placement& placement_;
  const std::vector<Pick>& picks_;
  Budget& budget_;
  std::size_t node_count_;
  double row_cost_ = 0;
  /// By rounding, then by group.
  std::array<std::vector<Requests>, 2> requests_;
  /// By rounding, pick and node: the chance that the first of the other responses comes just after that node, times the
  /// sets of replicas that the pick stands for.
  std::array<std::vector<std::vector<double>>, 2> weights_;
};

}  // namespace quorumsim::exact
