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
  /// This is the share of the work that is done. It is empty if a stopping rule decides how much there is.
  std::optional<double> fraction;
  std::size_t points_done = 0;
  std::size_t points = 0;
  /// This counts only the trials that this run has simulated, and not those from a checkpoint.
  std::uint64_t trials = 0;
};

/// Follows a command, and may cancel it. It is called only on the thread that began the command. The base does nothing.
class Observer {
 public:
  virtual ~Observer() = default;

  /// A stage simulates or solves many points. Its progress comes ten times a second.
  virtual void on_begin() {}
  virtual void on_progress(const Status& /*status*/) {}
  virtual void on_end() {}
  /// Receives something that the user should know, and that is not in the result.
  virtual void on_note(const std::string& /*note*/) {}
  /// If this returns a reason, the command saves its work, ends its workers, and throws the reason as a RunError.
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
