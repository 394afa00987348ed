#pragma once

#include <condition_variable>
#include <cstdint>
#include <deque>
#include <map>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "app/study/checkpoint/checkpoint.hpp"
#include "app/study/observer.hpp"
#include "sim/support/gauge.hpp"

namespace quorumsim::study {

/// Cuts the assignments into tasks of consecutive blocks, sized by how long blocks have been taking, and adds up their
/// tallies. Only the points in progress have a tally. Any thread may call it.
class Schedule {
 public:
  /// A point's cluster::speculation_delay() is costly, so its tasks share it. The first one to need it works it out.
  struct SpeculationDelay {
    std::once_flag is_known;
    double value = never;
  };
  struct Task : Assignment {
    /// This is set if the trials are to be loaded rather than simulated.
    std::optional<Checkpoint::Record> stored;
    SpeculationDelay* speculation_delay = nullptr;
  };

  /// The assignments must be of ascending points. With `partial_blocks_apart`, a partial block is a task of its own.
  Schedule(std::span<const Assignment> assignments, Checkpoint& checkpoint, unsigned jobs, bool partial_blocks_apart);

  /// Waits for a task. Returns nothing once all the points are closed, or after stop(). Until the task is finished,
  /// status() reads its progress from `position`.
  std::optional<Task> take(const Gauge& position);
  /// Finishes the task that was taken with `position`. Returns the point's whole tally if that was its last task, and
  /// the caller must then call extend() or close().
  const Tally* finish(const Gauge& position, Tally tally, double seconds);
  /// Asks for the point's trials up to `end`.
  void extend(std::size_t point, std::uint64_t end);
  void close(std::size_t point);
  void stop();

  Status status();
  /// Returns the fraction of the assignments' trials that the checkpoint already had.
  double stored_fraction() const { return stored_fraction_; }

 private:
  struct OpenPoint {
    /// These are the trials that were last asked for.
    Assignment wanted;
    std::vector<Checkpoint::Record> to_load;
    std::deque<TrialRange> to_simulate;
    unsigned running = 0;
    std::optional<double> seconds_per_block;
    /// This is an upper bound on the fixed cost of a task, such as building a large platform.
    double shortest_task_seconds = never;
    SpeculationDelay speculation_delay;
    Tally tally;
  };

  /// Returns the blocks that are to be simulated.
  double queue(const Assignment& wanted);
  Task cut_task(OpenPoint& point);
  std::uint64_t blocks_for_task(const OpenPoint& point) const;

  std::span<const Assignment> assignments_;
  Checkpoint& checkpoint_;
  unsigned jobs_;
  bool partial_blocks_apart_;
  double stored_fraction_ = 0;

  std::mutex mutex_;
  std::condition_variable changed_;
  bool stopped_ = false;
  std::size_t opened_ = 0;
  std::map<std::size_t, OpenPoint> open_;
  std::map<const Gauge*, Task> running_;
  /// This is the speed of the latest task of any point.
  std::optional<double> seconds_per_block_;
  double blocks_to_do_ = 0;
  double blocks_taken_ = 0;
  double blocks_done_ = 0;
  std::uint64_t trials_done_ = 0;
};

}  // namespace quorumsim::study
