#include "app/study/progress.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <iostream>
#include <string_view>
#include <utility>

namespace quorumsim::study {
namespace {

/// A shorter run shows nothing, and an earlier estimate would mostly measure the start-up.
constexpr double quiet_seconds = 0.5;
constexpr double long_run_seconds = 10;
constexpr double max_seconds_between_lines = 600;

bool can_redraw() {
  const char* terminal = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && (terminal == nullptr || std::string_view(terminal) != "dumb");
}

std::size_t terminal_columns() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

std::string rough_count(std::uint64_t count) {
  auto value = static_cast<double>(count);
  for (const char* scale : {"", " thousand", " million", " billion"}) {
    if (value < 999.5) return fmt::format("{:.3g}{}", value, scale);
    value /= 1000;
  }
  return fmt::format("{:.1f} trillion", value);
}

std::string describe(const Status& status, std::optional<double> seconds_left, double elapsed) {
  std::string text;
  if (status.fraction) text += fmt::format("{:.0f}%, ", std::floor(*status.fraction * 100));
  if (status.points > 1) text += fmt::format("{}/{} points, ", status.points_done, status.points);
  if (status.trials > 0) text += rough_count(status.trials) + " trials, ";
  return text + (seconds_left ? rough_duration(*seconds_left) + " left" : rough_duration(elapsed) + " so far");
}

std::string bar(double fraction) {
  constexpr std::size_t width = 20;
  std::string cells(static_cast<std::size_t>(std::clamp(fraction, 0.0, 1.0) * width), '#');
  cells.resize(width, '.');
  return "[" + cells + "] ";
}

}  // namespace

Progress::Progress(bool shown, std::function<std::string()> advise)
    : shown_(shown), terminal_(can_redraw()), advise_(std::move(advise)) {}

Progress::~Progress() { erase_bar(); }

void Progress::update(const Status& status) {
  const double elapsed = elapsed_.seconds();
  const double fraction = status.fraction.value_or(0);
  if (std::exchange(reported_fraction_, fraction) != fraction) reported_at_seconds_ = elapsed;
  if (!shown_ || elapsed < quiet_seconds) return;
  std::optional<double> left;
  if (fraction > 0 && reported_at_seconds_ / fraction > elapsed) left = reported_at_seconds_ / fraction - elapsed;

  if (advise_ && elapsed >= 2 * quiet_seconds && elapsed + left.value_or(0) >= long_run_seconds) {
    const std::string advice = std::exchange(advise_, nullptr)();
    const std::string length = left ? "will take about " + rough_duration(elapsed + *left) : "is a long one";
    if (!advice.empty()) note(fmt::format("this run {}; {}", length, advice));
  }
  if (terminal_) {
    const std::string line = (status.fraction ? bar(fraction) : "") + describe(status, left, elapsed);
    std::cerr << "\r" + line.substr(0, terminal_columns() - 1) + "\033[K";
    bar_drawn_ = true;
  } else if (elapsed >= next_line_seconds_) {
    std::cerr << "progress: " + describe(status, left, elapsed) + "\n";
    next_line_seconds_ = elapsed + std::min(2 * elapsed, max_seconds_between_lines);
  }
}

void Progress::note(const std::string& message) {
  if (!shown_) return;
  erase_bar();
  std::cerr << "note: " + message + "\n";
}

void Progress::erase_bar() {
  if (std::exchange(bar_drawn_, false)) std::cerr << "\r\033[K";
}

std::string rough_duration(double seconds) {
  constexpr double hour = 3600;
  constexpr double day = 24 * hour;
  if (seconds < 90) return fmt::format("{:.0f} s", std::ceil(seconds));
  if (seconds < 1.5 * hour) return fmt::format("{:.0f} min", seconds / 60);
  if (seconds < 2 * day) return fmt::format("{:.1f} h", seconds / hour);
  if (seconds < 730 * day) return fmt::format("{:.0f} days", seconds / day);
  return fmt::format("{:.0f} years", seconds / (365 * day));
}

}  // namespace quorumsim::study
