#include "app/study/points.hpp"

#include <fmt/chrono.h>

#include <algorithm>
#include <ctime>

#include "analysis/stats/assess.hpp"
#include "analysis/stats/binomial.hpp"
#include "app/study/workers/jobs.hpp"
#include "sim/cluster/cluster.hpp"
#include "sim/sampler/sampler.hpp"
#include "sim/support/version.hpp"

namespace quorumsim::study {
namespace {

/// Checks metrics that have no exact values against the sampler. That is so much faster that it can run more trials
/// than the other engine did, which makes the test almost as sharp as one against the truth.
Check check_by_sampler(Scenario scenario, const Tally& tally, Check unchecked) {
  if (sampler::obstacle(scenario)) return unchecked;
  // Some correlated delays are drawn one at a time, and cost both simulators the same.
  const bool is_correlated = scenario.correlation != PerDelay<double>();
  // The check of one point has one core, even after a run on thousands. This many blocks take it some seconds.
  constexpr std::uint64_t max_blocks = 2048;
  const std::uint64_t trials = std::min(tally.trials * (is_correlated && tally.weighted.empty() ? 1 : 4),
                                        max_blocks * sampler::block_size(scenario));
  if (!tally.weighted.empty()) {
    scenario.measure = {true, false, false};
    scenario.times.clear();
    for (const auto& stop : tally.weighted) scenario.times.push_back(stop.first);
  }
  try {
    // Under a heavy tail, one trial of the sampler's may need more gossip than all of SimGrid's did.
    const double max_cost = stats::affordable_cost(scenario, Engine::simgrid, tally);
    Check check =
        stats::compare(scenario, tally, sampler::simulate(scenario, {0, trials}, sampler::chosen_target(), max_cost));
    if (check.comparisons == 0 && !tally.weighted.empty())
      unchecked.reason += ", and staleness is too rare for the sampler";
    if (check.comparisons == 0) return unchecked;
    check.reason = unchecked.comparisons > 0 ? "convergence and traffic have no exact values" : unchecked.reason;
    check.comparisons += unchecked.comparisons;
    if (unchecked.p_value < check.p_value)
      std::tie(check.p_value, check.worst) = std::tie(unchecked.p_value, unchecked.worst);
    return check;
  } catch (const RunError& error) {
    unchecked.reason += (unchecked.reason.empty() ? "" : "; ") + std::string("on the sampler, ") + error.what();
    return unchecked;
  }
}

/// Names the rare-event engine in each note that asks for a huge number of trials, if that engine could do the work.
void advise_rare_engine(const Scenario& scenario, PointResult& result) {
  constexpr double huge = 1e8;
  std::vector<std::string*> notes;
  for (Visibility& at : result.t_visibility) {
    if (at.note.starts_with("needs") && stats::sample_needed(at.target) > huge) notes.push_back(&at.note);
  }
  const auto is_huge = [](const Staleness& at) { return at.count == 0U && at.p.exact > 0.0 && at.p.exact < 10 / huge; };
  for (std::string& note : result.notes) {
    if (note.starts_with(rarity_note_opening) && std::ranges::any_of(result.staleness, is_huge)) notes.push_back(&note);
  }
  if (notes.empty() || row_of(Engine::rare).obstacle(scenario)) return;
  for (std::string* note : notes) *note += "; --engine rare needs far fewer";
}

}  // namespace

Tool this_tool() { return {std::string(version()), std::string(commit()), cluster::simgrid_version()}; }

Header header_of(const input::Study& study) {
  return {this_tool(), study.name, study.description, std::string(study.points[0].scenario.time_unit.name),
          study.notices};
}

RunClock::RunClock(const Request& request)
    : command_(request.command),
      start_(fmt::format("{:%Y-%m-%dT%H:%M:%SZ}", fmt::gmtime(std::time(nullptr)))),
      jobs_(request.jobs > 0 ? request.jobs : usable_cores()) {}

void refuse_idle_reference(bool check, std::optional<exact::Reference> reference) {
  if (!check && reference == exact::Reference::published)
    throw InputError("--reference cannot be combined with --no-check, which turns off the check that it chooses");
}

Assessor::Assessor(std::size_t points, const RunOptions& options)
    : options_(options), results_(points), is_kept_(points) {
  while (solvers_.size() < options.jobs) solvers_.emplace_back(options.reference);
}

PointResult Assessor::assess(unsigned job, const Scenario& scenario, const Tally& tally, std::uint64_t block) {
  PointResult result = stats::assess(scenario, options_.engine, tally, options_.check ? &solvers_[job] : nullptr);
  if (!options_.check) {
    result.check.reason = "--no-check was given";
  } else if (options_.engine != Engine::sampler && options_.asks_sampler && tally.trials > 0 &&
             (result.check.comparisons == 0 || scenario.measure.spreading())) {
    result.check = check_by_sampler(scenario, tally, result.check);
  }
  if (scenario.measure.spreading() && result.check.comparisons > 0 && !result.checked_by_sampler())
    result.notes.emplace_back(
        "the check does not cover convergence and traffic, which only a SimGrid run compares with the sampler");
  if (options_.asks_sampler) advise_rare_engine(scenario, result);
  if (!options_.until) return result;
  if (const auto note = options_.until->shortfall(scenario, tally)) result.notes.push_back(*note);
  const std::lock_guard lock(mutex_);
  looks_ = std::max(looks_, options_.until->looks(block));
  return result;
}

PointResult Assessor::solve(unsigned job, std::size_t index, const Point& point) {
  PointResult result = stats::solve(point.scenario, solvers_[job]);
  keep(index, point, result);
  return result;
}

void Assessor::keep(std::size_t index, const Point& point, PointResult result) {
  result.parameters = point.parameters;
  result.scenario = point.resolved;
  result.label = point.label;
  results_.set(index, result);
  const std::lock_guard lock(mutex_);
  is_kept_[index] = true;
  is_paired_ = point.scenario.common_random_numbers;
  comparisons_ += result.check.comparisons;
}

void Assessor::hand_over_settled() {
  // A slow reader must not keep this thread from its other duties.
  constexpr double max_seconds = 0.5;
  for (const Stopwatch spent; options_.on_point && spent.seconds() < max_seconds; ++settled_) {
    std::unique_lock lock(mutex_);
    if (settled_ == is_kept_.size() || !is_kept_[settled_]) return;
    const PointResult result = finished(settled_);
    lock.unlock();
    // More tests only lower the threshold, so a point that agrees now always will.
    if (result.disagrees()) return;
    options_.on_point(result);
  }
}

PointResult Assessor::finished(std::size_t index) const {
  PointResult result = results_[index];
  stats::judge(result.check, static_cast<double>(comparisons_) * static_cast<double>(looks_));
  if (is_paired_ && index > 0) stats::add_differences(results_[0], result);
  return result;
}

PointResults Assessor::judge() {
  for (std::size_t i = 0; (comparisons_ > 0 || is_paired_) && i < results_.size(); ++i) results_.set(i, finished(i));
  return results_;
}

PointResults run_points(const input::Study& study, const Points& points, const RunOptions& options,
                        Observer& observer) try {
  Assessor assessor(points.size(), options);
  const auto solve = [&](unsigned job, std::size_t i) { assessor.solve(job, i, points[i]); };
  const auto assess = [&](unsigned job, const Assignment& task, const Point& point, const Tally& tally) {
    assessor.keep(task.point, point, assessor.assess(job, point.scenario, tally, task.block));
  };
  const auto watch = [&] { assessor.hand_over_settled(); };
  if (options.engine == Engine::exact) {
    for_each_point(points.size(), options.jobs, observer, solve, watch);
  } else {
    measure(points, options, observer, assess, watch);
  }
  return assessor.judge();
} catch (const Unsupported& obstacle) {
  refuse(obstacle, study, points);
}

}  // namespace quorumsim::study
