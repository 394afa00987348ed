#pragma once

#include <sys/types.h>

#include <mutex>

#include "app/study/engines.hpp"
#include "sim/cluster/cluster.hpp"
#include "sim/support/process.hpp"

namespace quorumsim::study {

/// A process that simulates trials on request. It is forked once, before results accumulate, so the forks that SimGrid
/// needs stay cheap however long the run is. Start every worker before any thread.
class Worker {
 public:
  Worker(const Points& points, Engine engine);
  ~Worker();
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;

  /// Throws what the engine threw, or RunError if the process dies.
  Tally simulate(cluster::Job job);
  /// Shows how far the job under way has come; see cluster::Job::position.
  const Gauge& position() const { return position_; }

  /// Ends the process, and so any simulate() that another thread is waiting in. Returns its wait status.
  int stop();

 private:
  Gauge position_;
  Descriptor socket_;
  std::mutex mutex_;
  /// This is 0 once the process has been waited for.
  pid_t process_ = 0;
  int wait_status_ = 0;
};

}  // namespace quorumsim::study
