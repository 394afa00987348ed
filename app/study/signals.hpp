#pragma once

#include <csignal>
#include <vector>

namespace quorumsim::study {

/// While this lasts, SIGINT, SIGTERM and SIGUSR1 stop a run in good order instead of killing the process.
class StopSignals {
 public:
  StopSignals();
  ~StopSignals();
  StopSignals(const StopSignals&) = delete;
  StopSignals& operator=(const StopSignals&) = delete;

 private:
  std::vector<struct sigaction> previous_;
};

/// Throws RunError, naming the signal, once a StopSignals has caught one.
void throw_if_stopped();

/// For a forked worker, which has nothing to save and should simply die.
void restore_default_signals();

}  // namespace quorumsim::study
