#include "app/study/workers/measure.hpp"

#include <fmt/core.h>

#include <cmath>
#include <deque>
#include <map>
#include <mutex>
#include <utility>

#include "app/study/workers/jobs.hpp"
#include "app/study/workers/worker.hpp"
#include "sim/protocol/policy_host.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::study {
namespace {

/// Each open point's cluster::speculation_delay(), worked out by the first thread that needs it.
class SpeculationDelays {
 public:
  double of(std::size_t point, const Scenario& scenario) {
    std::unique_lock lock(mutex_);
    std::pair<std::once_flag, double>& entry = entries_[point];
    lock.unlock();
    std::call_once(entry.first, [&] { entry.second = cluster::speculation_delay(scenario); });
    return entry.second;
  }
  void forget(std::size_t point) {
    const std::lock_guard lock(mutex_);
    entries_.erase(point);
  }

 private:
  std::mutex mutex_;
  std::map<std::size_t, std::pair<std::once_flag, double>> entries_;
};

void keep(LogWriter& log, const Schedule::Task& task, const Tally& tally) {
  const Assignment& assignment = *task.assignment;
  // A run with more trials must redo a partial block, and should not have to redo its neighbours with it.
  if (task.trials.count % assignment.block != 0) {
    log.write(assignment.digest, task.trials, tally);
  } else {
    log.add(assignment.point, assignment.digest, task.trials, tally);
  }
}

Tally simulate_point(Worker& worker, const cluster::Job& job, const Point& point) {
  try {
    return worker.simulate(job);
  } catch (const LimitError& error) {
    if (point.parameters.members().empty()) throw;
    throw LimitError(fmt::format("{} (at the swept point {})", error.what(), input::label_of(point.parameters)));
  } catch (const RunError& error) {
    throw RunError(error.what() + protocol::mention_of_policies(point.scenario));
  }
}

void do_tasks(const Batch& batch, Schedule& schedule, SpeculationDelays& delays, unsigned job, Worker& worker) {
  std::optional<std::size_t> held;
  Point point;
  while (const auto task = schedule.take(&worker.position())) {
    const Assignment& assignment = *task->assignment;
    if (std::exchange(held, assignment.point) != assignment.point) point = batch.points[assignment.point];
    const cluster::Job request{assignment.point, task->trials,
                               task->stored ? never : delays.of(assignment.point, point.scenario), nullptr,
                               batch.history_folder};
    const Stopwatch stopwatch;
    Tally tally = task->stored ? batch.checkpoint->load(*task->stored) : simulate_point(worker, request, point);
    const double seconds = stopwatch.seconds();
    if (batch.log != nullptr && !task->stored) keep(*batch.log, *task, tally);

    const Tally* whole = schedule.finish(*task, std::move(tally), seconds);
    if (whole == nullptr) continue;
    if (batch.log != nullptr) batch.log->flush(assignment.point);
    if (const auto end = batch.on_tally ? batch.on_tally(job, assignment, point, *whole) : std::nullopt) {
      schedule.extend(assignment, *end);
    } else {
      delays.forget(assignment.point);
      schedule.close(assignment);
    }
  }
}

void tell_what_is_reused(const Batch& batch, double fraction, Observer& observer) {
  if (batch.checkpoint == nullptr) return;
  const auto damage = batch.checkpoint->damage();
  if (damage && (fraction < 1 || batch.open_ended)) observer.on_note(*damage + "; any work lost there is redone");
  if (fraction == 0) return;
  if (batch.open_ended) {
    observer.on_note("resuming from stored work");
  } else if (fraction < 1) {
    observer.on_note(fmt::format("resuming: {:g}% of the trials are already stored", std::floor(fraction * 1000) / 10));
  } else {
    observer.on_note("all the trials are already stored");
  }
}

}  // namespace

void measure(const Batch& batch, unsigned jobs, Observer& observer) {
  const Stage stage(observer);
  if (!batch.open_ended) jobs = static_cast<unsigned>(blocks_up_to(jobs, batch.assignments));
  Checkpoint nothing;
  Schedule schedule(batch.assignments, batch.checkpoint != nullptr ? *batch.checkpoint : nothing, jobs,
                    batch.log != nullptr);
  tell_what_is_reused(batch, schedule.stored_fraction(), observer);

  SpeculationDelays delays;
  std::deque<Worker> workers;
  for (unsigned job = 0; job < jobs; ++job) workers.emplace_back(batch.points, batch.engine);

  const auto watch = [&] {
    batch.on_watch();
    Status status = schedule.status();
    if (batch.open_ended) status.fraction.reset();
    observer.on_progress(status);
    if (batch.log != nullptr) batch.log->save_if_due();
  };
  const auto stop = [&] {
    schedule.stop();
    for (Worker& worker : workers) worker.stop();
    try {
      if (batch.log != nullptr) batch.log->save();
    } catch (const RunError& error) {
      observer.on_note(std::string("the latest work could not be saved: ") + error.what());
    }
  };
  run_jobs(
      jobs, observer, [&](unsigned job) { do_tasks(batch, schedule, delays, job, workers[job]); }, watch, stop);
  if (batch.log != nullptr) batch.log->save();
}

}  // namespace quorumsim::study
