#pragma once

#include <array>
#include <vector>

#include "analysis/exact/grid/nodes.hpp"

namespace quorumsim::exact {

/// Bounds the chance that a read takes its responses from each pick of replicas, and finds them all stale.
///
/// That chance is highest with the pick's own requests and responses rounded down, for they then come before the write
/// and before the other responses, and with the others' rounded up. It is lowest the other way round.
class ReadBounds {
 public:
  /// For each pick. The upper bounds are at `down`, and the lower at `up`.
  using Row = std::array<std::vector<double>, 2>;

  /// It keeps references to the first three, and to `work`.
  ReadBounds(const Scenario& scenario, const Placement& placement, const std::vector<Pick>& picks,
             const GridNodes& nodes, Rounder& rounder, Work& work);

  /// For a read that starts at this time after the write did, or `never`.
  Row at(double start) const;

  /// The price of at().
  double row_work() const { return row_work_; }

 private:
  /// The requests to one group of replicas that arrive between two nodes.
  struct Band {
    /// When they all count as arriving.
    double arrival = 0;
    /// For each node of the responses from `first` on, the chance of such a request with a response by then.
    std::size_t first = 0;
    std::vector<float> answered;
  };

  std::vector<Band> bands_of(const Group& group, const GridNodes& nodes, const Trip& trip, Rounding way);
  void weigh_picks(const std::array<std::vector<std::vector<double>>, 2>& pending);
  std::vector<double> stale_and_answered(std::size_t group, Rounding way, double start) const;

  const Scenario& scenario_;
  const Placement& placement_;
  const std::vector<Pick>& picks_;
  Work& work_;
  std::size_t node_count_;
  double row_work_ = 0;
  /// By rounding, then by group.
  std::array<std::vector<std::vector<Band>>, 2> bands_;
  /// By rounding, pick and node: the chance that the first of the other responses comes just after that node, times the
  /// sets of replicas that the pick stands for.
  std::array<std::vector<std::vector<double>>, 2> weights_;
};

}  // namespace quorumsim::exact
