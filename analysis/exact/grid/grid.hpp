#pragma once

#include <deque>

#include "analysis/exact/general_method.hpp"
#include "analysis/exact/grid/stale_bounds.hpp"

namespace quorumsim::exact {

/// Rounds every delay down, and then up, to a grid of its quantiles. The two answers are true bounds, about a percent
/// apart, and cost the same however many steps the delays had. docs/mathematics.md says why they hold.
class Grid final : public GeneralMethod {
 public:
  /// It keeps references to all three.
  Grid(const Scenario& scenario, std::span<const Placement> placements, Budget& budget);

  const char* name() const override { return "grid"; }
  Curve staleness() override;
  Latency latency(Operation operation, std::span<const Wait> waits) override;

 private:
  double affordable(double factor) const;
  void build(double factor);
  Value stale_after(double t, double tolerance);
  Value stale_after(double t);

  const Scenario& scenario_;
  std::span<const Placement> placements_;
  Budget& budget_;
  /// One for each placement.
  std::deque<StaleBounds> bounds_;
  double table_tolerance_ = 0;
};

}  // namespace quorumsim::exact
