#pragma once

#include <condition_variable>
#include <optional>
#include <string_view>
#include <thread>

/// Standard error. Progress is one line that is rewritten on a terminal, and elsewhere an occasional plain line. With
/// QUORUMSIM_PROGRESS=lines in the environment, every update is such a line, for a program that shows its own bar.
namespace quorumsim::cli {

/// With a bar, if the fraction that is done is known.
void show_progress(std::string_view text, std::optional<double> fraction);
void erase_progress();

/// Prints "note: …".
void notify(std::string_view message);

/// While this lasts, work that reports no progress of its own is shown to be going on.
class Heartbeat {
 public:
  Heartbeat();
  ~Heartbeat();
  Heartbeat(const Heartbeat&) = delete;
  Heartbeat& operator=(const Heartbeat&) = delete;

 private:
  void beat();

  std::condition_variable changed_;
  bool has_begun_ = false;
  bool has_ended_ = false;
  std::thread thread_;
};

/// Work that writes to standard output must first erase_progress().
auto with_heartbeat(const auto& work) {
  const Heartbeat heartbeat;
  return work();
}

}  // namespace quorumsim::cli
