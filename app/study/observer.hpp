#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

#include "sim/support/error.hpp"

namespace quorumsim::study {

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count(); }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// How far a stage of work has come.
struct Status {
  /// Of the work that it has to do. Nothing if the run itself decides when to stop.
  std::optional<double> fraction;
  std::size_t points_done = 0;
  std::size_t points = 0;
  /// Simulated by this run.
  std::uint64_t trials = 0;
};

/// Follows a command, and may cancel it. It is called only on the thread that began the command. This one is silent.
class Observer {
 public:
  virtual ~Observer() = default;

  /// A stage simulates or solves many points. Its progress comes ten times a second.
  virtual void on_begin() {}
  virtual void on_progress(const Status& /*status*/) {}
  virtual void on_end() {}
  /// Something that the user should know, and that is not in the result.
  virtual void on_note(const std::string& /*note*/) {}
  /// A reason cancels the command: finished work is saved, the workers end, and it throws RunError with the reason.
  virtual std::optional<std::string> stop_reason() { return std::nullopt; }

  void throw_if_stopped() {
    if (const auto reason = stop_reason()) throw RunError(*reason);
  }
};

/// Begins a stage, and ends it however its scope is left.
class Stage {
 public:
  explicit Stage(Observer& observer) : observer_(observer) { observer_.on_begin(); }
  ~Stage() { observer_.on_end(); }
  Stage(const Stage&) = delete;
  Stage& operator=(const Stage&) = delete;

 private:
  Observer& observer_;
};

}  // namespace quorumsim::study
