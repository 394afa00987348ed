#include "app/cli/status_line.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <condition_variable>
#include <cstdlib>
#include <future>
#include <iterator>
#include <mutex>
#include <system_error>
#include <utility>

#include "app/study/observer.hpp"
#include "sim/support/process.hpp"

namespace quorumsim::cli {
namespace {

/// Workers may be forked while the heartbeat writes. So writing takes no lock that they use: it neither allocates nor
/// touches a stream.
class StatusLine {
 public:
  void show(std::string_view text, std::optional<double> fraction) {
    constexpr double max_seconds_between_lines = 600;
    fmt::memory_buffer line;
    if (rewrites_) {
      constexpr std::size_t width = 20;
      const auto done = static_cast<std::size_t>(std::clamp(fraction.value_or(0), 0.0, 1.0) * width);
      line.push_back('\r');
      if (fraction) fmt::format_to(std::back_inserter(line), "[{:#<{}}{:.<{}}] ", "", done, "", width - done);
      line.append(text);
      line.resize(std::min(line.size(), columns()));
      line.append(std::string_view("\033[K"));
      is_shown_ = true;
    } else if (const double now = age.seconds(); now >= next_line_seconds_ || shows_every_update_) {
      fmt::format_to(std::back_inserter(line), "progress: {}\n", text);
      next_line_seconds_ = now + std::min(2 * now, max_seconds_between_lines);
    }
    write_all(STDERR_FILENO, {line.data(), line.size()});
  }

  void erase() {
    if (std::exchange(is_shown_, false)) write_all(STDERR_FILENO, "\r\033[K");
  }

  std::mutex mutex;
  study::Stopwatch age;
  /// This is when the work itself last reported progress.
  double reported_at_seconds = 0;

 private:
  static bool is_set_to(const char* variable, std::string_view value) {
    const char* set = std::getenv(variable);
    return set != nullptr && set == value;
  }
  static std::size_t columns() {
    winsize size{};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
  }

  bool shows_every_update_ = is_set_to("QUORUMSIM_PROGRESS", "lines");
  bool rewrites_ = isatty(STDERR_FILENO) != 0 && !is_set_to("TERM", "dumb") && !shows_every_update_;
  bool is_shown_ = false;
  double next_line_seconds_ = 1.5;
};

StatusLine status_line;

void beat(const std::stop_token& stop, std::promise<void> begun) {
  constexpr double max_silent_seconds = 1;
  std::condition_variable_any timer;
  begun.set_value();
  std::unique_lock lock(status_line.mutex);
  while (!timer.wait_for(lock, stop, std::chrono::milliseconds(250), [&] { return stop.stop_requested(); })) {
    const double now = status_line.age.seconds();
    if (now - status_line.reported_at_seconds < max_silent_seconds) continue;
    fmt::memory_buffer text;
    fmt::format_to(std::back_inserter(text), "working, {} s so far", static_cast<long>(now));
    status_line.show({text.data(), text.size()}, std::nullopt);
  }
  status_line.erase();
}

}  // namespace

void show_progress(std::string_view text, std::optional<double> fraction) {
  const std::lock_guard lock(status_line.mutex);
  status_line.show(text, fraction);
  status_line.reported_at_seconds = status_line.age.seconds();
}

void erase_progress() {
  const std::lock_guard lock(status_line.mutex);
  status_line.erase();
}

void notify(std::string_view message) {
  const std::lock_guard lock(status_line.mutex);
  status_line.erase();
  write_all(STDERR_FILENO, fmt::format("note: {}\n", message));
}

std::jthread start_heartbeat() try {
  std::promise<void> begun;
  const std::future<void> has_begun = begun.get_future();
  std::jthread thread(beat, std::move(begun));
  // A thread allocates as it starts. Not every allocator survives a fork at that moment: AddressSanitizer's does not.
  has_begun.wait();
  return thread;
} catch (const std::system_error&) {
  // If no thread can be started, the work goes on without a heartbeat.
  return {};
}

}  // namespace quorumsim::cli
