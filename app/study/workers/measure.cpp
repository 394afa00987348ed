#include "app/study/workers/measure.hpp"

#include <fmt/core.h>

#include <cmath>
#include <deque>
#include <mutex>
#include <utility>

#include "app/study/workers/jobs.hpp"
#include "app/study/workers/schedule.hpp"
#include "app/study/workers/worker.hpp"
#include "sim/protocol/policy_host.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::study {
namespace {

Tally simulate_task(Worker& worker, const Schedule::Task& task, const Point& point, const char* history_folder) try {
  return worker.simulate({task.point, task.trials, task.speculation_delay->value, nullptr, history_folder});
} catch (const LimitError& error) {
  if (point.parameters.members().empty()) throw;
  throw LimitError(fmt::format("{} (at the swept point {})", error.what(), input::label_of(point.parameters)));
} catch (const RunError& error) {
  throw RunError(error.what() + protocol::mention_of_policies(point.scenario));
}

void do_tasks(const Points& points, const Simulation& simulation, Schedule& schedule, unsigned job, Worker& worker,
              const OnTally& on_tally) {
  std::optional<std::size_t> held;
  Point point;
  while (const auto task = schedule.take(worker.position())) {
    if (std::exchange(held, task->point) != task->point) point = points[task->point];
    if (Schedule::SpeculationDelay* delay = task->speculation_delay)
      std::call_once(delay->is_known, [&] { delay->value = cluster::speculation_delay(point.scenario); });
    const Stopwatch stopwatch;
    Tally tally = task->stored ? simulation.checkpoint->load(*task->stored)
                               : simulate_task(worker, *task, point, simulation.history_folder);
    const double seconds = stopwatch.seconds();
    if (simulation.log != nullptr && !task->stored) simulation.log->add(*task, tally);

    const Tally* whole = schedule.finish(worker.position(), std::move(tally), seconds);
    if (whole == nullptr) continue;
    if (simulation.log != nullptr) simulation.log->flush(task->point);
    if (const auto end =
            simulation.until ? simulation.until->next(point.scenario, *whole, task->block) : std::nullopt) {
      schedule.extend(task->point, *end);
    } else {
      if (on_tally) on_tally(job, *task, point, *whole);
      schedule.close(task->point);
    }
  }
}

void tell_what_is_reused(Checkpoint& checkpoint, double fraction, bool is_open_ended, Observer& observer) {
  const auto damage = checkpoint.damage();
  if (damage && (fraction < 1 || is_open_ended)) observer.on_note(*damage + "; any work lost there is redone");
  if (fraction == 0) return;
  if (is_open_ended) {
    observer.on_note("resuming from a checkpoint");
  } else if (fraction < 1) {
    observer.on_note(fmt::format("resuming: {:g}% of the trials are already stored", std::floor(fraction * 1000) / 10));
  } else {
    observer.on_note("all the trials are already stored");
  }
}

}  // namespace

void measure(const Points& points, const Simulation& simulation, Observer& observer, const OnTally& on_tally,
             const std::function<void()>& on_watch) {
  const std::optional<StoppingRule>& until = simulation.until;
  std::vector<Assignment> assignments =
      simulation.assignments ? *simulation.assignments : whole_assignments(points, simulation.engine);
  for (Assignment& assignment : assignments) {
    if (until) assignment.trials.count = until->next_look(0, assignment.block);
  }
  const Stage stage(observer);
  const unsigned jobs = until ? simulation.jobs : static_cast<unsigned>(blocks_up_to(simulation.jobs, assignments));
  Checkpoint nothing;
  Checkpoint& checkpoint = simulation.checkpoint != nullptr ? *simulation.checkpoint : nothing;
  Schedule schedule(assignments, checkpoint, jobs, simulation.log != nullptr);
  tell_what_is_reused(checkpoint, schedule.stored_fraction(), until.has_value(), observer);

  std::deque<Worker> workers;
  for (unsigned job = 0; job < jobs; ++job) workers.emplace_back(points, simulation.engine);

  const auto work = [&](unsigned job) { do_tasks(points, simulation, schedule, job, workers[job], on_tally); };
  const auto watch = [&] {
    if (on_watch) on_watch();
    Status status = schedule.status();
    if (until) status.fraction.reset();
    observer.on_progress(status);
    if (simulation.log != nullptr) simulation.log->save_if_due();
  };
  const auto stop = [&] {
    schedule.stop();
    for (Worker& worker : workers) worker.stop();
    try {
      if (simulation.log != nullptr) simulation.log->save();
    } catch (const RunError& error) {
      observer.on_note(std::string("the latest work could not be saved: ") + error.what());
    }
  };
  run_jobs(jobs, observer, work, watch, stop);
  if (simulation.log != nullptr) simulation.log->save();
}

}  // namespace quorumsim::study
