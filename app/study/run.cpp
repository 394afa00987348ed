#include "app/study/run.hpp"

#include "app/study/assessor.hpp"
#include "app/study/shards.hpp"
#include "app/study/workers/cores.hpp"
#include "app/study/workers/jobs.hpp"
#include "app/study/workers/measure.hpp"
#include "sim/sampler/sampler.hpp"

namespace quorumsim {
namespace {

void measure_points(std::span<const Point> points, const RunOptions& options, Assessor& assessor,
                    study::Progress& progress) {
  const auto& until = options.until;
  study::Work work{.points = points,
                   .engine = options.engine,
                   .assignments = study::whole_assignments(points, options.engine),
                   .open_ended = until.has_value(),
                   .stored = options.stored,
                   .log = options.log};
  for (study::Assignment& whole : work.assignments) {
    if (until) whole.trials.count = until->checkpoint_after(0, whole.block);
  }
  work.on_tally = [&](unsigned job, const study::Assignment& assignment, const Tally& tally) {
    const auto next = until ? until->next(points[assignment.point].scenario, tally, assignment.block) : std::nullopt;
    if (!next) assessor.assess(job, assignment.point, tally, assignment.block);
    return next;
  };
  study::measure(work, assessor.jobs(), progress);
}

}  // namespace

unsigned RunOptions::job_count() const { return jobs > 0 ? jobs : study::usable_cores(); }

void require_supported(std::span<const Point> points, Engine engine, exact::Reference reference) {
  for (const Point& point : points) {
    if (engine == Engine::sampler) sampler::require_supported(point.scenario);
    if (engine == Engine::exact) exact::require_supported(point.scenario, reference);
  }
}

std::vector<PointResult> run_points(std::span<const Point> points, const RunOptions& options) {
  require_supported(points, options.engine, options.reference);
  Assessor assessor(points, options);
  study::Progress progress(options.show_progress, options.advise);
  if (options.engine == Engine::exact) {
    study::for_each_point(points.size(), assessor.jobs(), progress,
                          [&](unsigned job, std::size_t point) { assessor.solve(job, point); });
  } else {
    measure_points(points, options, assessor, progress);
  }
  return assessor.judge();
}

}  // namespace quorumsim
