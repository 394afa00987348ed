#pragma once

#include <functional>
#include <optional>
#include <stdexcept>
#include <vector>

#include "sim/cluster/simgrid/event.hpp"

namespace quorumsim::cluster {

class Timeline;

/// Has SimGrid let the time pass between one instant of a Timeline and the next. Timers is the fast way to do that, and
/// Actors is the way that SimGrid's users know.
class Stage {
 public:
  using MessageTest = std::function<bool(const Message&)>;

  virtual ~Stage() = default;

  /// Starts a run, whose events go back to `timeline` as they come due.
  virtual void begin_run(Timeline& timeline) = 0;
  /// Plays the run. It returns when the timeline has stopped or no event is left, and all flows and work have ended.
  virtual void run() = 0;

  /// Holds an event that is later than the current instant.
  virtual void add(const Event& event) = 0;
  /// Drops those events. Flows and work go on, so that run() can wait until they take nothing from the next run.
  virtual void drop_events() = 0;

  /// The event comes due when its value has flowed between these two of Network::hosts.
  virtual void start_flow(const Event& event, std::size_t from, std::size_t to) = 0;
  /// Cancels the flows whose messages are broken, and returns their events.
  virtual std::vector<Event> cancel_flows(const MessageTest& is_broken) = 0;
  virtual std::size_t flows_and_work() const = 0;

  /// Returns whether the stage can go on to run another scenario.
  virtual bool suits(const Scenario& /*scenario*/) const { return false; }
  /// Returns whether SimGrid's clock has been seen to be too coarse for the events.
  virtual bool is_coarse() const { return false; }

  /// The rest need actors. This puts the event's message in a mailbox at time `departure`.
  virtual void post(Event& /*event*/, double /*departure*/) { refuse(); }
  /// The event comes due when the host of its message's receiver has executed the flops.
  virtual void start_work(const Event& /*event*/, double /*flops*/) { refuse(); }
  /// Sets a speed, a latency or a bandwidth. With no value, it goes back to the platform's own.
  virtual void set(const Varying& /*varying*/, std::optional<double> /*value*/) { refuse(); }

 private:
  [[noreturn]] static void refuse() { throw std::logic_error("this scenario needs actors"); }
};

/// Each starts SimGrid with one kind of stage, and calls `experiment` with it. A process can call only one of them,
/// once, and must then leave by _exit(). With a path, SimGrid writes its Paje trace there.
void run_on_timers(const Scenario& scenario, const std::function<void(Stage&)>& experiment);
void run_on_actors(const Scenario& scenario, const std::string& paje_path,
                   const std::function<void(Stage&)>& experiment);

}  // namespace quorumsim::cluster
