#pragma once

#include <deque>
#include <mutex>
#include <optional>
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
  Checkpoint* checkpoint = nullptr;
  LogWriter* log = nullptr;
  bool check = true;
  /// This is whole_assignments() of the points, if the caller has it, which saves reading a large sweep once more.
  std::vector<Assignment> wholes;
  /// Whether a run without exact values is checked against the sampler.
  bool asks_sampler = true;
  /// See cluster::Job.
  const char* history_folder = nullptr;
  /// See RunRequest.
  std::function<void(const PointResult&)> on_point;
};

/// Throws InputError if the paper's formulas are asked for where nothing is checked.
void refuse_idle_reference(bool check, std::optional<exact::Reference> reference);

/// Turns each point into its result as soon as it is complete. Every job has a solver of its own, so references are
/// computed in parallel. Jobs may call assess(), solve() and keep() at once, for different points.
class Assessor {
 public:
  Assessor(std::size_t points, const RunOptions& options);

  PointResult assess(unsigned job, const Scenario& scenario, const Tally& tally, std::uint64_t block);
  /// Throws Unsupported.
  PointResult solve(unsigned job, const Scenario& scenario);
  void keep(std::size_t index, const Point& point, PointResult result);

  /// Gives RunOptions::on_point the next points in order, as far as no later one can change their verdicts.
  void hand_over_settled();
  /// All the results, with their verdicts.
  PointResults judge();

 private:
  std::optional<PointResult> next_settled();
  /// Returns a point with its verdict so far, and with its differences from the first.
  PointResult finished(std::size_t index) const;
  double tests() const { return static_cast<double>(comparisons_) * static_cast<double>(looks_); }

  const RunOptions& options_;
  std::deque<exact::Solver> solvers_;
  PointResults results_;
  std::size_t settled_ = 0;

  std::mutex mutex_;
  std::vector<bool> is_kept_;
  bool is_paired_ = false;
  std::uint64_t comparisons_ = 0;
  /// The most that any point could have taken.
  std::uint64_t looks_ = 1;
};

/// Measures or solves every point, and judges the checks. The exact engine may still refuse one, as it learns only by
/// solving whether it is accurate enough; the refusal names a place in `study`.
PointResults run_points(const input::Study& study, const Points& points, const RunOptions& options, Observer& observer);

/// The quorums to try, in the order of n, then r, then w, which lets the exact engine reuse its tables.
struct CandidatePoints {
  /// Each has all the times that it takes to find its t-visibility and its worst time.
  Points points;
  /// Some candidates again, with reads only at the target's time, so that all read latencies are of the same reads.
  Points for_latency;
  /// For each of those, its index in `points`.
  std::vector<std::size_t> latency_indices;
};

CandidatePoints candidate_points(const input::Source& source, const input::Study& study, const TuneRequest& request,
                                 std::vector<std::string>& notices, Observer& observer);

}  // namespace quorumsim::study
