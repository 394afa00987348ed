#pragma once

#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "analysis/exact/solver.hpp"
#include "app/study/commands.hpp"
#include "app/study/stopping.hpp"
#include "app/study/workers/measure.hpp"

/// From points to their results: what run, merge and tune share.
namespace quorumsim::study {

/// Notes when a command began, and with how many jobs.
class RunClock {
 public:
  explicit RunClock(const Request& request);

  unsigned jobs() const { return jobs_; }
  /// With the time taken so far.
  RunRecord record() const { return {command_, start_, stopwatch_.seconds(), jobs_}; }

 private:
  std::vector<std::string> command_;
  std::string start_;
  unsigned jobs_;
  Stopwatch stopwatch_;
};

struct RunOptions {
  Engine engine = Engine::simgrid;
  exact::Reference reference = exact::Reference::corrected;
  unsigned jobs = 1;
  /// Replaces each point's `trials`.
  std::optional<StoppingRule> until;
  /// Earlier work to reuse, and where to keep new work. Either may be null.
  StoredWork* stored = nullptr;
  LogWriter* log = nullptr;
  bool check = true;
};

/// Turns each point into its result as soon as it is complete. Every job has a solver of its own, so exact references
/// are computed in parallel. Jobs may call it at once, for different points.
class Assessor {
 public:
  Assessor(std::span<const Point> points, const RunOptions& options);

  void assess(unsigned job, std::size_t point, const Tally& tally, std::uint64_t block);
  /// Throws Unsupported.
  const PointResult& solve(unsigned job, std::size_t point);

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

/// Measures or solves every point, and judges the checks. The exact engine may still refuse one, as it learns only by
/// solving whether it is accurate enough; the refusal names a place in `study`.
std::vector<PointResult> run_points(const input::Study& study, std::span<const Point> points, const RunOptions& options,
                                    Observer& observer);

/// A point for each quorum to try, in the order of n, then r, then w, which lets the exact engine reuse its tables.
std::vector<Point> candidate_points(const input::Source& source, const input::Study& study, const TuneRequest& request,
                                    std::vector<std::string>& notices, Observer& observer);

}  // namespace quorumsim::study
