#pragma once

#include <deque>
#include <mutex>
#include <optional>
#include <vector>

#include "analysis/exact/solver.hpp"
#include "app/study/commands.hpp"
#include "app/study/workers/measure.hpp"

/// The steps from points to their results, which run, merge, tune and solve share.
namespace quorumsim::study {

/// Notes when a command began, and with how many jobs.
class RunClock {
 public:
  explicit RunClock(const Request& request);

  unsigned jobs() const { return jobs_; }
  /// Returns the record of the command, with the time taken so far.
  RunRecord record() const { return {command_, start_, stopwatch_.seconds(), jobs_}; }

 private:
  std::vector<std::string> command_;
  std::string start_;
  unsigned jobs_;
  Stopwatch stopwatch_;
};

/// Says how to check and report the points, besides how to simulate them.
struct RunOptions : Simulation {
  exact::Reference reference = exact::Reference::corrected;
  bool check = true;
  /// See RunRequest.
  std::function<void(const PointResult&)> on_point;
  /// If this is true, a run without exact values is checked against the sampler.
  bool asks_sampler = true;
};

/// Throws InputError if the paper's formulas are asked for where nothing is checked.
void refuse_idle_reference(bool check, std::optional<exact::Reference> reference);

/// Turns each point into its result as soon as it is complete. Every job has a solver of its own, so references are
/// computed in parallel. Jobs may call assess(), solve() and keep() at once, for different points.
class Assessor {
 public:
  Assessor(std::size_t points, const RunOptions& options);

  PointResult assess(unsigned job, const Scenario& scenario, const Tally& tally, std::uint64_t block);
  void keep(std::size_t index, const Point& point, PointResult result);
  /// Solves a point with the exact engine, and keeps the result. Throws Unsupported.
  PointResult solve(unsigned job, std::size_t index, const Point& point);

  /// Gives RunOptions::on_point the next points in order, as far as no later one can change their verdicts.
  void hand_over_settled();
  /// Returns all the results, with their verdicts.
  PointResults judge();

 private:
  /// Returns a point with its verdict so far, and with its differences from the first.
  PointResult finished(std::size_t index) const;

  const RunOptions& options_;
  std::deque<exact::Solver> solvers_;
  PointResults results_;
  std::size_t settled_ = 0;

  std::mutex mutex_;
  std::vector<bool> is_kept_;
  bool is_paired_ = false;
  std::uint64_t comparisons_ = 0;
  /// This is the most times that the stopping rule could have looked at any one point.
  std::uint64_t looks_ = 1;
};

/// Measures or solves every point, and judges the checks. The exact engine may still refuse one, as it learns only by
/// solving whether it is accurate enough; the refusal names a place in `study`.
PointResults run_points(const input::Study& study, const Points& points, const RunOptions& options, Observer& observer);

}  // namespace quorumsim::study
