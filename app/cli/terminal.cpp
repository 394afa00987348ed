#include "app/cli/terminal.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cmath>
#include <utility>

namespace quorumsim::cli {
namespace {

/// A shorter run shows nothing, and an earlier estimate would mostly measure the start-up.
constexpr double quiet_seconds = 0.5;
/// A long run gets any advice that there is. A very long run always gets an estimate of its length.
constexpr double long_run_seconds = 10, very_long_run_seconds = 60;

constexpr std::array stop_signals{std::pair(SIGINT, "SIGINT"), std::pair(SIGTERM, "SIGTERM"),
                                  std::pair(SIGUSR1, "SIGUSR1")};
/// An exact solution cannot be interrupted. The work is saved long before SIGALRM ends the wait for one.
constexpr unsigned grace_seconds = 8;

std::atomic<int> caught_signal{0};

void on_signal(int number) {
  if (caught_signal.exchange(number) == 0) alarm(grace_seconds);
}

std::string format_rough_count(std::uint64_t count) {
  auto value = static_cast<double>(count);
  for (const char* scale : {"", " thousand", " million", " billion"}) {
    if (value < 999.5) return fmt::format("{:.3g}{}", value, scale);
    value /= 1000;
  }
  return fmt::format("{:.1f} trillion", value);
}

/// Until the first trial ends, only the percentage shows that a long run is moving. So below 1% it has two digits.
std::string percent_done(const study::Status& status) {
  const double percent = status.fraction.value_or(0) * 100;
  const bool is_fine = status.trials == 0 && percent > 0 && percent < 1;
  const int decimals = is_fine ? 1 - static_cast<int>(std::floor(std::log10(percent))) : 0;
  return fmt::format("{:.{}f}%", decimals > 0 ? percent : std::floor(percent), decimals);
}

std::string describe(const study::Status& status, std::optional<double> seconds_left, double elapsed) {
  std::string text;
  if (status.fraction) text += percent_done(status) + ", ";
  if (status.points > 1) text += fmt::format("{}/{} points, ", status.points_done, status.points);
  if (status.trials > 0) text += format_rough_count(status.trials) + " trials, ";
  return text +
         (seconds_left ? format_rough_duration(*seconds_left) + " left" : format_rough_duration(elapsed) + " so far");
}

}  // namespace

void Terminal::on_begin() {
  pace_ = Pace();
  if (!catches_signals) return;
  struct sigaction action {};
  action.sa_handler = on_signal;
  action.sa_flags = SA_RESTART;
  for (const auto& signal : stop_signals) sigaction(signal.first, &action, &previous_actions_.emplace_back());
}

void Terminal::on_progress(const study::Status& status) {
  const double elapsed = pace_.elapsed.seconds();
  const double fraction = status.fraction.value_or(0);
  if (std::exchange(pace_.reported_fraction, fraction) != fraction) pace_.reported_at_seconds = elapsed;
  if (elapsed < quiet_seconds) return;
  std::optional<double> left;
  if (fraction > 0 && pace_.reported_at_seconds / fraction > elapsed)
    left = pace_.reported_at_seconds / fraction - elapsed;

  if (!has_announced_length_ && elapsed >= 2 * quiet_seconds && elapsed + left.value_or(0) >= long_run_seconds) {
    if (advise) advice_ = std::exchange(advise, nullptr)();
    has_announced_length_ = !advice_.empty() || left.value_or(0) >= very_long_run_seconds;
    const std::string length = left ? "will take about " + format_rough_duration(elapsed + *left) : "is a long one";
    if (has_announced_length_) on_note(fmt::format("this run {}{}{}", length, advice_.empty() ? "" : "; ", advice_));
  }
  show_progress(describe(status, left, elapsed), status.fraction);
}

void Terminal::on_end() {
  erase_progress();
  // A launcher may repeat its signal, which must not cut short the message on how to resume.
  if (caught_signal != 0) return;
  for (std::size_t i = 0; i < previous_actions_.size(); ++i)
    sigaction(stop_signals[i].first, &previous_actions_[i], nullptr);
  previous_actions_.clear();
}

std::optional<std::string> Terminal::stop_reason() {
  for (const auto& [number, name] : stop_signals) {
    if (caught_signal == number) return std::string("stopped by ") + name;
  }
  return std::nullopt;
}

std::string format_rough_duration(double seconds) {
  constexpr double hour = 3600;
  constexpr double day = 24 * hour;
  if (seconds < 90) return fmt::format("{:.0f} s", std::ceil(seconds));
  if (seconds < 1.5 * hour) return fmt::format("{:.0f} min", seconds / 60);
  if (seconds < 2 * day) return fmt::format("{:.1f} h", seconds / hour);
  if (seconds < 730 * day) return fmt::format("{:.0f} days", seconds / day);
  return fmt::format("{:.0f} years", seconds / (365 * day));
}

}  // namespace quorumsim::cli
