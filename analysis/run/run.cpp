#include "analysis/run/run.hpp"

#include "analysis/run/assessor.hpp"
#include "sim/batch/cores.hpp"
#include "sim/batch/engines.hpp"
#include "sim/batch/jobs.hpp"
#include "sim/batch/measure.hpp"
#include "sim/sampler/sampler.hpp"

namespace quorumsim {
namespace {

void measure_points(std::span<const Point> points, const RunOptions& options, Assessor& assessor,
                    batch::Progress& progress) {
  const auto& until = options.until;
  batch::Work work{.points = points,
                   .engine = options.engine,
                   .open_ended = until.has_value(),
                   .stored = options.stored,
                   .log = options.log};
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Scenario& scenario = points[i].scenario;
    const std::uint64_t block = batch::block_size(options.engine, scenario);
    work.assignments.push_back({i, scenario.key, {0, until ? until->checkpoint_after(0, block) : scenario.trials}, block});
  }
  work.on_tally = [&](unsigned job, const batch::Assignment& assignment, const Tally& tally) {
    const auto next = until ? until->next(points[assignment.point].scenario, tally, assignment.block) : std::nullopt;
    if (!next) assessor.assess(job, assignment.point, tally, assignment.block);
    return next;
  };
  batch::measure(work, assessor.jobs(), progress);
}

}  // namespace

unsigned RunOptions::job_count() const { return jobs > 0 ? jobs : batch::usable_cores(); }

void require_supported(std::span<const Point> points, Engine engine, exact::Reference reference) {
  for (const Point& point : points) {
    if (engine == Engine::sampler) sampler::require_supported(point.scenario);
    if (engine == Engine::exact) exact::require_supported(point.scenario, reference);
  }
}

std::vector<PointResult> run_points(std::span<const Point> points, const RunOptions& options) {
  require_supported(points, options.engine, options.reference);
  Assessor assessor(points, options);
  batch::Progress progress(options.show_progress, options.advise);
  if (options.engine == Engine::exact) {
    batch::for_each_point(points.size(), assessor.jobs(), progress,
                          [&](unsigned job, std::size_t point) { assessor.solve(job, point); });
  } else {
    measure_points(points, options, assessor, progress);
  }
  return assessor.judge();
}

}  // namespace quorumsim
