#pragma once

#include <span>
#include <vector>

#include "analysis/stats/result.hpp"

namespace quorumsim {

struct RunOptions {
  Engine engine = Engine::simgrid;
  exact::Reference reference = exact::Reference::corrected;
  /// Worker processes; 0 for as many as this process has cores.
  unsigned jobs = 0;
  /// Whether to show progress on standard error.
  bool show_progress = false;
};

/// Measures or solves every point, and judges the checks. Throws Unsupported before any work, and RunError.
std::vector<PointResult> run_points(std::span<const Point> points, const RunOptions& options);

}  // namespace quorumsim
