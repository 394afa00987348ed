#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "app/study/checkpoint/checkpoint.hpp"
#include "app/study/checkpoint/log_writer.hpp"
#include "app/study/stopping.hpp"

namespace quorumsim::study {

/// Says which trials to simulate, and where to keep them.
struct Simulation {
  Engine engine = Engine::simgrid;
  unsigned jobs = 1;
  /// If this is set, it decides each point's number of trials.
  std::optional<StoppingRule> until;
  /// Trials that `checkpoint` already has are reused, and new ones are saved to `log`. Either may be null.
  Checkpoint* checkpoint = nullptr;
  LogWriter* log = nullptr;
  /// These must be in the order of their points, and not empty. The default is every trial of every point.
  std::optional<std::vector<Assignment>> assignments;
  /// See cluster::Job.
  const char* history_folder = nullptr;
};

/// This is called on a job's thread, with the tally of a point whose trials are all done.
using OnTally = std::function<void(unsigned job, const Assignment& last_task, const Point&, const Tally&)>;

/// Runs the trials on worker processes, while this thread calls `on_watch` ten times a second. However it ends, the
/// finished trials are saved and no worker is left. Either callback may be empty.
void measure(const Points& points, const Simulation& simulation, Observer& observer, const OnTally& on_tally = {},
             const std::function<void()>& on_watch = {});

}  // namespace quorumsim::study
