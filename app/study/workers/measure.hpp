#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "app/study/checkpoint/log_writer.hpp"
#include "app/study/workers/schedule.hpp"

namespace quorumsim::study {

/// What to simulate, and where it goes.
struct Batch {
  const Points& points;
  Engine engine = Engine::simgrid;
  /// None is empty, and no two are of one point.
  std::vector<Assignment> assignments;
  /// If set, called on a job's thread when an assignment's trials are all in. To go on, it returns a new total.
  std::function<std::optional<std::uint64_t>(unsigned job, const Assignment&, const Point&, const Tally&)> on_tally;
  /// Whether on_tally may ask for more.
  bool open_ended = false;
  /// Earlier work to reuse, and where to keep new work. Either may be null.
  Checkpoint* checkpoint = nullptr;
  LogWriter* log = nullptr;
  /// This is called ten times a second, on the thread that began the batch.
  std::function<void()> on_watch = [] {};
  /// See cluster::Job.
  const char* history_folder = nullptr;
};

/// Does the work on at most `jobs` worker processes. However it ends, finished trials are saved and the workers gone.
void measure(const Batch& batch, unsigned jobs, Observer& observer);

}  // namespace quorumsim::study
