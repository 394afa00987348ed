#pragma once

#include <csignal>
#include <functional>
#include <string>
#include <vector>

#include "app/study/observer.hpp"

namespace quorumsim::cli {

/// Shows a command on standard error: its notes, and its progress as a bar on a terminal, or elsewhere as an occasional
/// plain line.
class Terminal final : public study::Observer {
 public:
  /// Whether SIGINT, SIGTERM and SIGUSR1 cancel a stage in good order, rather than kill the process.
  bool catches_signals = false;
  /// Asked once, if a stage proves to be long, for a line to show. It may give none.
  std::function<std::string()> advise;

  void on_begin() override;
  void on_progress(const study::Status& status) override;
  void on_end() override;
  void on_note(const std::string& note) override;
  std::optional<std::string> stop_reason() override;

 private:
  struct Pace {
    study::Stopwatch elapsed;
    double next_line_seconds = 5;
    /// Work is reported a task at a time, so the pace is judged at the moment of the latest report.
    double reported_fraction = 0;
    double reported_at_seconds = 0;
  };

  void erase_bar();

  Pace pace_;
  bool bar_drawn_ = false;
  std::vector<struct sigaction> previous_actions_;
};

/// Prints "note: …" on standard error.
void notify(std::string_view message);

/// To the precision that an estimate deserves: "8 s", "12 min", "3.5 h", "40 days".
std::string rough_duration(double seconds);

}  // namespace quorumsim::cli
