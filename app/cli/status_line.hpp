#pragma once

#include <optional>
#include <string_view>
#include <thread>

/// These functions write to standard error. On a terminal, progress is one line that is rewritten. Elsewhere it is an
/// occasional plain line; QUORUMSIM_PROGRESS=lines prints every update, for a program that shows its own bar.
namespace quorumsim::cli {

/// The line has a bar if the fraction that is done is known.
void show_progress(std::string_view text, std::optional<double> fraction);
void erase_progress();

/// Prints "note: …".
void notify(std::string_view message);

/// Starts a thread that shows "working" whenever no progress has been reported for a second.
std::jthread start_heartbeat();

/// Runs `work` with a heartbeat. Work that writes to standard output must first call erase_progress().
auto with_heartbeat(const auto& work) {
  const std::jthread heartbeat = start_heartbeat();
  return work();
}

}  // namespace quorumsim::cli
