#pragma once

#include <cstdint>
#include <memory>

#include "sim/model/scenario.hpp"

namespace quorumsim::cluster {

/// The fast path: SimGrid's engine with its kernel's timers and flows, and no actors. Times are its own clock's, in
/// seconds. A process can make only one, and must leave by _exit().
class SimGrid {
 public:
  /// A token is the number that was given to set_timer() or start_flow().
  class Listener {
   public:
    virtual ~Listener() = default;
    virtual void on_timer(std::uint32_t token) = 0;
    /// It may set timers, but not start flows.
    virtual void on_flow_end(std::uint32_t token) = 0;
  };
  struct Timer;

  explicit SimGrid(const Scenario& scenario);
  ~SimGrid();

  /// Whether it can run this scenario too. Flows need a platform of their own, and a clock at 0.
  bool suits(const Scenario& scenario) const;

  static double clock();
  /// Counts a timer that fired early, because the clock could not tell its date from another's. A few are chance;
  /// many mean that the clock has grown too coarse.
  void note_early_timer() { ++early_timers_; }
  bool is_coarse() const { return early_timers_ > max_early_timers; }

  /// Returns when no timer is set and no flow is left.
  void run(Listener& listener);

  /// Only a timer's callback may give a date in the past.
  Timer* set_timer(double date, std::uint32_t token);
  void cancel(Timer* timer);

  /// Sends one value, or one fragment of it, between two of Network::hosts whose route has links.
  void start_flow(std::size_t from, std::size_t to, std::uint32_t token);
  /// Ends a flow at once, without a call to the listener.
  void cancel_flow(std::uint32_t token);
  std::size_t flows() const;

  /// True only if no timer fires, and no flow ends, at or before `date`.
  bool is_quiet_until(double date) const;

 private:
  struct Platform;
  static constexpr std::uint64_t max_early_timers = 10'000;

  std::unique_ptr<Platform> platform_;
  Listener* listener_ = nullptr;
  std::size_t timers_ = 0;
  std::uint64_t early_timers_ = 0;
};

}  // namespace quorumsim::cluster
