#include "app/study/workers/schedule.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace quorumsim::study {
namespace {

/// This is long enough to hide the overhead of a task, and short enough that an interruption loses little.
constexpr double task_seconds = 0.4;
/// A point's first task is sized by another point's speed, which may be far from its own.
constexpr double first_task_seconds = 0.05;
constexpr double min_task_seconds = 0.02;
constexpr double max_task_seconds = 20;

}  // namespace

Schedule::Schedule(std::span<const Assignment> assignments, Checkpoint& checkpoint, unsigned jobs,
                   bool partial_blocks_apart)
    : assignments_(assignments), checkpoint_(checkpoint), jobs_(jobs), partial_blocks_apart_(partial_blocks_apart) {
  double wanted = 0;
  double found = 0;
  for (const Assignment& assignment : assignments) {
    const Checkpoint::Cover cover = checkpoint.cover(assignment.digest, assignment.trials, assignment.block);
    wanted += static_cast<double>(assignment.trials.count);
    for (const Checkpoint::Record& record : cover.records) found += static_cast<double>(record.trials.count);
    for (const TrialRange& gap : cover.missing) blocks_to_do_ += assignment.part(gap).blocks();
  }
  if (wanted > 0) stored_fraction_ = found / wanted;
}

std::optional<Schedule::Task> Schedule::take(const Gauge& position) {
  std::unique_lock lock(mutex_);
  while (!stopped_) {
    for (auto& [index, point] : open_) {
      if (point.to_load.empty() && point.to_simulate.empty()) continue;
      const Task task = cut_task(point);
      position.set(static_cast<double>(task.trials.first));
      return running_[&position] = task;
    }
    if (opened_ < assignments_.size()) {
      queue(assignments_[opened_++]);
    } else if (open_.empty()) {
      break;
    } else {
      changed_.wait(lock);
    }
  }
  return std::nullopt;
}

double Schedule::queue(const Assignment& wanted) {
  Checkpoint::Cover cover = checkpoint_.cover(wanted.digest, wanted.trials, wanted.block);
  OpenPoint& point = open_[wanted.point];
  point.wanted = wanted;
  point.to_load = std::move(cover.records);
  point.to_simulate.assign(cover.missing.begin(), cover.missing.end());
  changed_.notify_all();
  double blocks = 0;
  for (const TrialRange& gap : cover.missing) blocks += wanted.part(gap).blocks();
  return blocks;
}

Schedule::Task Schedule::cut_task(OpenPoint& point) {
  ++point.running;
  if (point.to_simulate.empty()) {
    const Checkpoint::Record record = point.to_load.back();
    point.to_load.pop_back();
    return {point.wanted.part(record.trials), record};
  }
  TrialRange& gap = point.to_simulate.front();
  const std::uint64_t blocks = std::min(blocks_for_task(point), blocks_in(gap.count, point.wanted.block));
  Assignment work = point.wanted.part({gap.first, std::min(gap.count, blocks * point.wanted.block)});
  if (partial_blocks_apart_ && blocks > 1) work.trials.count -= work.trials.count % work.block;
  gap = {work.trials.end(), gap.count - work.trials.count};
  if (gap.count == 0) point.to_simulate.pop_front();
  blocks_taken_ += work.blocks();
  return {work, std::nullopt, &point.speculation_delay};
}

std::uint64_t Schedule::blocks_for_task(const OpenPoint& point) const {
  if (!seconds_per_block_) return 1;
  const double seconds_per_block = point.seconds_per_block.value_or(*seconds_per_block_);
  double seconds = first_task_seconds;
  if (point.seconds_per_block) seconds = std::clamp(8 * point.shortest_task_seconds, task_seconds, max_task_seconds);
  if (jobs_ > 1) {
    // Tasks shrink toward the end, so that the jobs finish together.
    const double seconds_left = (blocks_to_do_ - blocks_taken_) * seconds_per_block;
    seconds = std::clamp(seconds_left / (2 * jobs_), min_task_seconds, seconds);
  }
  return static_cast<std::uint64_t>(std::clamp(std::round(seconds / seconds_per_block), 1.0, 1e9));
}

const Tally* Schedule::finish(const Gauge& position, Tally tally, double seconds) {
  const std::lock_guard lock(mutex_);
  const Task task = running_.extract(&position).mapped();
  OpenPoint& point = open_.at(task.point);
  if (point.tally.trials == 0) {
    point.tally = std::move(tally);
  } else {
    point.tally.merge(tally);
  }
  if (!task.stored) {
    blocks_done_ += task.blocks();
    trials_done_ += task.trials.count;
    point.shortest_task_seconds = std::min(point.shortest_task_seconds, seconds);
    // A partial block's time is mostly overhead.
    if (task.blocks() >= 1) seconds_per_block_ = point.seconds_per_block = std::max(seconds / task.blocks(), 1e-9);
  }
  const bool last = --point.running == 0 && point.to_load.empty() && point.to_simulate.empty();
  return last ? &point.tally : nullptr;
}

void Schedule::extend(std::size_t point, std::uint64_t end) {
  const std::lock_guard lock(mutex_);
  const Assignment& done = open_.at(point).wanted;
  blocks_to_do_ += queue(done.part({done.trials.end(), end - done.trials.end()}));
}

void Schedule::close(std::size_t point) {
  const std::lock_guard lock(mutex_);
  open_.erase(point);
  if (open_.empty()) changed_.notify_all();
}

void Schedule::stop() {
  const std::lock_guard lock(mutex_);
  stopped_ = true;
  changed_.notify_all();
}

Status Schedule::status() {
  const std::lock_guard lock(mutex_);
  const std::size_t closed = opened_ - open_.size();
  double blocks = blocks_done_;
  for (const auto& [position, task] : running_)
    blocks += (position->get() - static_cast<double>(task.trials.first)) / static_cast<double>(task.block);
  const double fraction = blocks_to_do_ > 0 ? blocks / blocks_to_do_
                                            : static_cast<double>(closed) / static_cast<double>(assignments_.size());
  return {fraction, closed, assignments_.size(), trials_done_};
}

}  // namespace quorumsim::study
