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
#include "app/study/engines.hpp"
#include "app/study/observer.hpp"
#include "sim/support/gauge.hpp"

namespace quorumsim::study {

/// The trials that are wanted of one point.
struct Assignment {
  std::size_t point = 0;
  Digest digest;
  TrialRange trials;
  std::uint64_t block = 1;

  /// The measure of work. A partial block counts as its fraction.
  double blocks_of(TrialRange part) const { return static_cast<double>(part.count) / static_cast<double>(block); }
  double blocks() const { return blocks_of(trials); }
  bool operator==(const Assignment&) const = default;
};

/// The blocks of all the assignments, or `most` if that is fewer.
std::uint64_t blocks_up_to(std::uint64_t most, std::span<const Assignment> assignments);

/// Hands the jobs runs of consecutive blocks, sized by how long blocks have been taking, and adds up what comes back.
/// Only the points in progress have a tally. Any thread may call it.
class Schedule {
 public:
  struct Task {
    const Assignment* assignment = nullptr;
    TrialRange trials;
    /// Set if the trials are to be loaded rather than simulated.
    std::optional<Checkpoint::Record> stored;
    const Gauge* position = nullptr;
  };

  /// With `partial_blocks_apart`, a partial last block is a task of its own.
  Schedule(std::span<const Assignment> assignments, Checkpoint& checkpoint, unsigned jobs, bool partial_blocks_apart);

  /// Waits for a task. Nothing once all the points are closed, or after stop(). Until the task is finished,
  /// status() reads its progress from `position`.
  std::optional<Task> take(const Gauge* position = nullptr);
  /// Returns the point's whole tally if that was its last task. The caller must then call extend() or close().
  const Tally* finish(const Task& task, Tally tally, double seconds);
  /// Asks for the point's trials up to `end`.
  void extend(const Assignment& assignment, std::uint64_t end);
  void close(const Assignment& assignment);
  void stop();

  Status status();
  /// How much of the assignments, as first given, was found stored.
  double stored_fraction() const { return stored_fraction_; }

 private:
  struct OpenPoint {
    std::uint64_t end = 0;
    std::vector<Checkpoint::Record> to_load;
    std::deque<TrialRange> to_simulate;
    unsigned running = 0;
    std::optional<double> seconds_per_block;
    /// No less than the fixed cost of a task, such as building a large platform.
    double shortest_task_seconds = never;
    Tally tally;
  };

  /// Returns the blocks that are to be simulated.
  double queue(const Assignment& assignment, TrialRange trials);
  Task cut_task(const Assignment& assignment, OpenPoint& point);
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
  std::map<const Assignment*, OpenPoint> open_;
  std::map<const Gauge*, Task> watched_;
  /// Of the latest task of any point.
  std::optional<double> seconds_per_block_;
  double blocks_to_do_ = 0;
  double blocks_taken_ = 0;
  double blocks_done_ = 0;
  std::uint64_t trials_done_ = 0;
};

}  // namespace quorumsim::study
