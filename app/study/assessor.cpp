#include "app/study/assessor.hpp"

#include <algorithm>
#include <utility>

#include "analysis/stats/assess.hpp"

namespace quorumsim {

Assessor::Assessor(std::span<const Point> points, const RunOptions& options)
    : points_(points), options_(options), looks_(options.job_count(), 1), results_(points.size()) {
  while (solvers_.size() < looks_.size()) solvers_.emplace_back(options.reference);
}

void Assessor::assess(unsigned job, std::size_t point, const Tally& tally, std::uint64_t block) {
  results_[point] = stats::assess(points_[point], options_.engine, tally, solvers_[job]);
  if (!options_.until) return;
  looks_[job] = std::max(looks_[job], options_.until->looks(block));
  if (const auto note = options_.until->shortfall(points_[point].scenario, tally))
    results_[point].notes.push_back(*note);
}

void Assessor::solve(unsigned job, std::size_t point) { results_[point] = stats::solve(points_[point], solvers_[job]); }

std::vector<PointResult> Assessor::judge() {
  stats::judge(results_, *std::max_element(looks_.begin(), looks_.end()));
  return std::move(results_);
}

}  // namespace quorumsim
