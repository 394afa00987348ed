#include "app/study/points.hpp"

#include <algorithm>
#include <ctime>

#include "analysis/stats/assess.hpp"
#include "app/study/shards.hpp"
#include "app/study/workers/cores.hpp"
#include "app/study/workers/jobs.hpp"
#include "sim/cluster/cluster.hpp"
#include "sim/support/version.hpp"

namespace quorumsim::study {
namespace {

void measure_points(std::span<const Point> points, const RunOptions& options, Assessor& assessor, Observer& observer) {
  const auto& until = options.until;
  Work work{.points = points,
            .engine = options.engine,
            .assignments = whole_assignments(points, options.engine),
            .open_ended = until.has_value(),
            .stored = options.stored,
            .log = options.log};
  for (Assignment& whole : work.assignments) {
    if (until) whole.trials.count = until->checkpoint_after(0, whole.block);
  }
  work.on_tally = [&](unsigned job, const Assignment& assignment, const Tally& tally) {
    const auto next = until ? until->next(points[assignment.point].scenario, tally, assignment.block) : std::nullopt;
    if (!next) assessor.assess(job, assignment.point, tally, assignment.block);
    return next;
  };
  measure(work, options.jobs, observer);
}

/// For a SimGrid run that has no exact values. The sampler is so much faster that it can run more trials than SimGrid
/// did, which makes the test almost as sharp as one against the truth.
Check check_by_sampler(const Scenario& scenario, const Tally& tally, Check unchecked) {
  const EngineRow& sampler = row_of(Engine::sampler);
  if (sampler.obstacle(scenario)) return unchecked;
  // A correlated delay is drawn one at a time, and costs both simulators the same.
  const bool is_correlated = scenario.correlation != PerLeg<double>();
  // The check of one point has one core, even after a run on thousands. This many blocks take it some seconds.
  constexpr std::uint64_t most_blocks = 2048;
  const std::uint64_t trials =
      std::min(tally.trials * (is_correlated ? 1 : 4), most_blocks * sampler.block_size(scenario));
  try {
    Check check = stats::compare(scenario, tally, sampler.simulate(scenario, {0, trials}));
    check.reason = unchecked.reason;
    return check.comparisons > 0 ? check : unchecked;
  } catch (const RunError& error) {
    unchecked.reason += std::string("; on the sampler, ") + error.what();
    return unchecked;
  }
}

}  // namespace

Tool this_tool() { return {std::string(version()), std::string(commit()), cluster::simgrid_version()}; }

Header header_of(const input::Study& study) {
  return {this_tool(), study.name, study.description, std::string(study.points[0].scenario.time_unit.name),
          study.notices};
}

RunClock::RunClock(const Request& request)
    : command_(request.command), jobs_(request.jobs > 0 ? request.jobs : usable_cores()) {
  const std::time_t now = std::time(nullptr);
  std::tm utc{};
  std::array<char, 32> text{};
  start_.assign(text.data(), std::strftime(text.data(), text.size(), "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&now, &utc)));
}

Assessor::Assessor(std::span<const Point> points, const RunOptions& options)
    : points_(points), options_(options), looks_(options.jobs, 1), results_(points.size()) {
  while (solvers_.size() < options.jobs) solvers_.emplace_back(options.reference);
}

void Assessor::assess(unsigned job, std::size_t point, const Tally& tally, std::uint64_t block) {
  const Scenario& scenario = points_[point].scenario;
  results_[point] = stats::assess(scenario, options_.engine, tally, options_.check ? &solvers_[job] : nullptr);
  Check& check = results_[point].check;
  if (!options_.check) {
    check.reason = "--no-check was given";
  } else if (options_.engine == Engine::simgrid && check.comparisons == 0 && tally.trials > 0) {
    check = check_by_sampler(scenario, tally, check);
  }
  if (!options_.until) return;
  looks_[job] = std::max(looks_[job], options_.until->looks(block));
  if (const auto note = options_.until->shortfall(scenario, tally)) results_[point].notes.push_back(*note);
}

const PointResult& Assessor::solve(unsigned job, std::size_t point) {
  return results_[point] = stats::solve(points_[point].scenario, solvers_[job]);
}

std::vector<PointResult> Assessor::judge() {
  for (std::size_t i = 0; i < points_.size(); ++i) {
    results_[i].parameters = points_[i].parameters;
    results_[i].scenario = points_[i].resolved;
  }
  stats::judge(results_, std::ranges::max(looks_));
  return std::move(results_);
}

std::vector<PointResult> run_points(const input::Study& study, std::span<const Point> points, const RunOptions& options,
                                    Observer& observer) try {
  Assessor assessor(points, options);
  if (options.engine == Engine::exact) {
    for_each_point(points.size(), options.jobs, observer, [&](unsigned job, std::size_t i) { assessor.solve(job, i); });
  } else {
    measure_points(points, options, assessor, observer);
  }
  return assessor.judge();
} catch (const Unsupported& obstacle) {
  refuse(obstacle, study, points);
}

}  // namespace quorumsim::study
