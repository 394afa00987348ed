#pragma once

#include <csignal>
#include <functional>
#include <string>
#include <vector>

#include "app/cli/status_line.hpp"
#include "app/study/observer.hpp"

namespace quorumsim::cli {

/// Shows the notes and the progress of a command on the status line.
class Terminal final : public study::Observer {
 public:
  /// If this is set, SIGINT, SIGTERM and SIGUSR1 cancel a stage cleanly and do not kill the process.
  bool catches_signals = false;
  /// This is called once if a stage proves to be long. It returns advice to show, or empty text.
  std::function<std::string()> advise;

  void on_begin() override;
  void on_progress(const study::Status& status) override;
  void on_end() override;
  void on_note(const std::string& note) override { notify(note); }
  std::optional<std::string> stop_reason() override;

 private:
  struct Pace {
    study::Stopwatch elapsed;
    /// Work is reported a task at a time, so the pace is judged at the moment of the latest report.
    double reported_fraction = 0;
    double reported_at_seconds = 0;
  };

  Pace pace_;
  std::string advice_;
  bool has_announced_length_ = false;
  std::vector<struct sigaction> previous_actions_;
};

/// Formats an estimate with few digits: "8 s", "12 min", "3.5 h" or "40 days".
std::string format_rough_duration(double seconds);

}  // namespace quorumsim::cli
