#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <stdexcept>
#include <vector>

#include "sim/cluster/simgrid/census.hpp"
#include "sim/model/scenario.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::cluster {

/// Has SimGrid order the events of a run by time, and handles them as they come due. Its two subclasses differ in how
/// they let that time pass: Timers is the fast way, and Actors is the way that SimGrid's users know.
///
/// SimGrid's clock only grows, so each event carries its own time from the start of its run. Without flows, the order
/// of events and all that is measured depend on those times alone, and not on what the process ran before.
///
/// Events whose times differ only by rounding form one *instant*. SimGrid has no set order for those, so the timeline
/// sorts them by the rules for ties.
class Timeline {
 public:
  using MessageTest = std::function<bool(const Message&)>;

  virtual ~Timeline() = default;

  /// Goes on to run another scenario. Returns false if that needs a new process.
  virtual bool switch_to(const Scenario& /*scenario*/) { return false; }

  /// Starts a run at time 0.
  void reset();
  /// Gives `handle` each event in turn. Returns after stop(), or when no event is left.
  void run(std::function<void(const Event&)> handle);
  /// Cancels every event.
  void stop();

  /// These return the time and the age of the event that is being handled.
  double now() const { return now_; }
  double age() const { return age_; }

  void schedule(Event event);
  /// Schedules an alarm or a loss for a coordinator, `delay` after the event being handled.
  void schedule_in(double delay, Event::Type type, const Message& message) {
    schedule({.type = type, .rank = Rank::reply, .at = now_ + delay, .age = age_ + delay, .message = message});
  }
  /// The event comes due when a flow between these two of Network::hosts ends.
  void schedule_after_flow(const Event& event, std::size_t from, std::size_t to);
  /// Cancels the flows whose messages are broken, which frees their bandwidth, and returns their events.
  virtual std::vector<Event> cancel_flows(const MessageTest& is_broken) = 0;
  /// Returns the event, moved to the later time `at`.
  Event postponed(Event event, double at);

  /// The event comes due when its message's receiver has executed the flops. This and the next two need actors.
  void schedule_after_work(const Event& event, double flops);
  /// Puts the event's message in a mailbox at time `departure`.
  virtual void post(Event& /*event*/, double /*departure*/) { refuse(); }
  /// Sets a speed, a latency or a bandwidth. With no value, it goes back to the platform's own.
  virtual void set(const Varying& /*varying*/, std::optional<double> /*value*/) { refuse(); }

  /// Guards against endless runs: throws LimitError after too many calls since reset() or restart_step_count().
  void count_step(const Event& event) {
    if (++steps_ > step_limit_) wind_down(event);
  }
  void restart_step_count() { steps_ = 0; }
  /// Throws LimitError if so many messages, which are held back as `latest` is, would exhaust memory.
  void require_room(std::size_t messages, const Event& latest) const;

  /// Returns whether SimGrid's clock has grown too coarse, so that the next run needs a new process.
  bool needs_new_clock() const;

 protected:
  /// A draw can overflow, and SimGrid needs finite dates.
  static constexpr double latest_time = 1e290;

  explicit Timeline(const Scenario& scenario) { set_scenario(scenario); }
  void set_scenario(const Scenario& scenario);

  /// Returns when the timeline has stopped or no event is left, and all flows and work have ended.
  virtual void play_all() = 0;
  /// Holds an event that is later than the current instant.
  virtual void add(const Event& event) = 0;
  /// Drops those events. Flows and work go on, so that play_all() can wait until they take nothing from the next run.
  virtual void drop_events() = 0;
  virtual void start_flow(const Event& event, std::size_t from, std::size_t to) = 0;
  virtual void start_work(const Event& /*event*/, double /*flops*/) { refuse(); }
  virtual std::size_t flows_and_work() const = 0;
  /// Returns whether SimGrid's clock has been seen to be too coarse for the events.
  virtual bool is_coarse() const { return false; }

  /// These convert between a time in this run and a date on SimGrid's clock.
  double date_of(double at) const { return origin_ + at * seconds_per_unit_; }
  double time_of(double date) const { return (date - origin_) / seconds_per_unit_; }
  double end_of_instant(double at) const { return at + tie_tolerance * at + clock_slack_; }

  /// Opens the instant that begins at `at`. The subclass then adds the events that are due in it.
  void open_instant(double at) { instant_end_ = end_of_instant(at); }
  double instant_end() const { return instant_end_; }
  void add_to_instant(const Event& event);
  bool is_amid_instant() const { return !instant_.empty(); }
  bool is_stopped() const { return stopped_; }
  const Event& next() const { return instant_.front(); }
  Event take_next();
  void play(const Event& event);
  /// Schedules an event whose flow or work began at the event's time, and has taken so long.
  void on_end(Event event, double seconds);
  /// Throws LimitError if there is no room for another of these items, each of which holds an event.
  void require_room_among(const auto& items, auto event_of) const {
    if (items.size() < max_messages) return;
    Census census;
    for (const auto& item : items) census.add(std::invoke(event_of, item));
    throw LimitError("more than 2,000,000 messages were on their way at once, " + census.blame(*scenario_));
  }

  const Scenario* scenario_ = nullptr;

 private:
  /// A run is given up if it has this many messages waiting at once.
  static constexpr std::size_t max_messages = 2'000'000;

  [[noreturn]] static void refuse() { throw std::logic_error("this scenario needs actors"); }
  void place(const Event& event);
  void count_shared(const Event& event, const char* overload);
  void wind_down(const Event& event);

  double seconds_per_unit_ = 0;
  /// Past this, SimGrid's clock is too coarse to time a flow or some work. Without those it is infinite.
  double clock_limit_ = never;
  std::uint64_t step_limit_ = 0;
  std::size_t flow_limit_ = 0;
  std::function<void(const Event&)> handle_;

  /// This is SimGrid's clock when this run began.
  double origin_ = 0;
  /// The end of a flow is read off SimGrid's clock, so with flows a tie must allow for that clock's rounding too.
  double clock_slack_ = 0;
  /// This is how far the ages of tied events may differ, once an event has been postponed.
  double age_slack_ = 0;
  double now_ = 0;
  double age_ = 0;
  bool stopped_ = false;
  std::uint64_t scheduled_ = 0;
  std::uint64_t steps_ = 0;
  /// These are the events since `steps_` passed its limit.
  Census excess_;

  /// These are the events of this instant that are still to be handled, as a heap.
  std::vector<Event> instant_;
  double instant_end_ = 0;
};

/// Each starts SimGrid with one kind of timeline, and calls `experiment` with it. A process can call only one of them,
/// once, and must then leave by _exit(). With a path, SimGrid writes its Paje trace there.
void run_on_timers(const Scenario& scenario, const std::function<void(Timeline&)>& experiment);
void run_on_actors(const Scenario& scenario, const std::string& paje_path,
                   const std::function<void(Timeline&)>& experiment);

}  // namespace quorumsim::cluster
