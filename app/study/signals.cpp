#include "app/study/signals.hpp"

#include <unistd.h>

#include <array>
#include <atomic>
#include <string>

#include "sim/support/error.hpp"

namespace quorumsim::study {
namespace {

struct Signal {
  int number;
  const char* name;
};

constexpr std::array<Signal, 3> stop_signals{{{SIGINT, "SIGINT"}, {SIGTERM, "SIGTERM"}, {SIGUSR1, "SIGUSR1"}}};

/// An exact solution cannot be interrupted. The work is saved long before SIGALRM ends the wait for one.
constexpr unsigned grace_seconds = 8;

std::atomic<int> caught{0};

void on_signal(int number) {
  if (caught.exchange(number) == 0) alarm(grace_seconds);
}

}  // namespace

StopSignals::StopSignals() {
  struct sigaction action {};
  action.sa_handler = on_signal;
  action.sa_flags = SA_RESTART;
  for (const Signal& signal : stop_signals) sigaction(signal.number, &action, &previous_.emplace_back());
}

StopSignals::~StopSignals() {
  // A launcher may repeat its signal, which must not cut short the message on how to resume.
  if (caught != 0) return;
  for (std::size_t i = 0; i < stop_signals.size(); ++i) sigaction(stop_signals[i].number, &previous_[i], nullptr);
}

void throw_if_stopped() {
  for (const Signal& signal : stop_signals) {
    if (caught == signal.number) throw RunError(std::string("stopped by ") + signal.name);
  }
}

void restore_default_signals() {
  for (const Signal& signal : stop_signals) std::signal(signal.number, SIG_DFL);
}

}  // namespace quorumsim::study
