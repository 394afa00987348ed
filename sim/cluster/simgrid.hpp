#pragma once

#include <cstdint>
#include <memory>

#include "sim/model/scenario.hpp"

namespace quorumsim::cluster {

/// SimGrid's engine, hosts, timers and flows, without its headers. Times are its own clock's, in seconds. A process
/// can make only one, and must leave by _exit().
class SimGrid {
 public:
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
  /// Counts the events that the clock could not tell from an earlier one. A few are chance; many mean that it has
  /// grown too coarse.
  void note_blur() { ++blurs_; }
  bool is_coarse() const { return blurs_ > 10'000; }

  /// Returns when no timer is set and no flow is left.
  void run(Listener& listener);

  /// Only a timer's callback may give a date in the past.
  Timer* set_timer(double date, std::uint32_t token);
  void cancel(Timer* timer);

  /// Sends one value, or one fragment of it, between two of Network::hosts whose route has links.
  void start_flow(std::size_t from, std::size_t to, std::uint32_t token);
  std::size_t flows() const;

  /// True only if no timer fires, and no flow ends, at or before `date`.
  bool is_quiet_until(double date) const;

 private:
  struct Platform;

  std::unique_ptr<Platform> platform_;
  Listener* listener_ = nullptr;
  std::size_t timers_ = 0;
  std::uint64_t blurs_ = 0;
};

}  // namespace quorumsim::cluster
