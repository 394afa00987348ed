#pragma once

#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "app/study/run.hpp"

namespace quorumsim {

/// Turns each point into its result as soon as it is complete. Every job has a solver of its own, so exact references
/// are computed in parallel. Jobs may call it at once, for different points.
class Assessor {
 public:
  Assessor(std::span<const Point> points, const RunOptions& options);

  unsigned jobs() const { return static_cast<unsigned>(solvers_.size()); }

  void assess(unsigned job, std::size_t point, const Tally& tally, std::uint64_t block);
  void solve(unsigned job, std::size_t point);

  /// All the results, with their verdicts.
  std::vector<PointResult> judge();

 private:
  std::span<const Point> points_;
  const RunOptions& options_;
  std::deque<exact::Solver> solvers_;
  /// For each job, the most looks that any of its points could have taken.
  std::vector<std::uint64_t> looks_;
  std::vector<PointResult> results_;
};

}  // namespace quorumsim
