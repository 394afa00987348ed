#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>

namespace quorumsim::study {

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count(); }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// How far a run has come.
struct Status {
  /// Of the work that this run has to do. Nothing if the run itself decides when to stop.
  std::optional<double> fraction;
  std::size_t points_done = 0;
  std::size_t points = 0;
  /// Simulated by this run.
  std::uint64_t trials = 0;
};

/// Shows a run on standard error: a bar on a terminal, and elsewhere an occasional plain line.
class Progress {
 public:
  /// `advise` is asked once, when the run proves to be long, for a line to show. It may give none.
  explicit Progress(bool shown, std::function<std::string()> advise = {});
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  void update(const Status& status);
  void note(const std::string& message);

 private:
  void erase_bar();

  bool shown_;
  bool terminal_;
  bool bar_drawn_ = false;
  double next_line_seconds_ = 5;
  /// Work is reported a task at a time, so the pace is judged at the moment of the latest report.
  double reported_fraction_ = 0;
  double reported_at_seconds_ = 0;
  std::function<std::string()> advise_;
  Stopwatch elapsed_;
};

/// To the precision that an estimate deserves: "8 s", "12 min", "3.5 h", "40 days".
std::string rough_duration(double seconds);

}  // namespace quorumsim::study
