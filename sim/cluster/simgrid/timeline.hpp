#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "sim/cluster/simgrid/census.hpp"
#include "sim/cluster/simgrid/stage.hpp"
#include "sim/model/scenario.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::cluster {

/// Hands one run's events to a Stage, on which SimGrid orders them by time, and handles them as they come back.
///
/// SimGrid's clock only grows, so each event carries its own time from the start of its run. Without flows, the order
/// of events and all that is measured depend on those times alone, and not on what the process ran before.
///
/// Events whose times differ only by rounding form one *instant*. SimGrid has no set order for those, so the timeline
/// sorts them by the rules for ties.
class Timeline {
 public:
  Timeline(Stage& stage, const Scenario& scenario);

  /// Starts a run at time 0.
  void reset();
  /// Gives `handle` each event in turn. Returns after stop(), or when no event is left.
  void run(std::function<void(const Event&)> handle);
  /// Cancels every event.
  void stop();

  /// They return the time and the age of the event that is being handled.
  double now() const { return now_; }
  double age() const { return age_; }

  void schedule(Event event);
  /// Schedules an alarm or a loss for a coordinator, `delay` after the event being handled.
  void schedule_in(double delay, Event::Type type, const Message& message) {
    schedule({.type = type, .rank = Rank::reply, .at = now_ + delay, .age = age_ + delay, .message = message});
  }
  /// The event comes due when a flow between these hosts ends.
  void schedule_after_flow(const Event& event, std::size_t from, std::size_t to);
  /// Cancels the flows whose messages are broken, which frees their bandwidth. Returns their events, oldest first.
  std::vector<Event> cancel_flows(const Stage::MessageTest& is_broken);
  /// The event comes due when the host of its message's receiver has executed the flops. This needs actors.
  void schedule_after_work(const Event& event, double flops);
  /// With actors, has the event's message put in a mailbox at time `departure`.
  void post(Event& event, double departure) const;
  /// Returns the event, moved to the later time `at`.
  Event postponed(Event event, double at);

  /// Guards against endless runs: throws LimitError after too many calls since reset() or restart_step_count().
  void count_step(const Event& event) {
    if (++steps_ > step_limit_) wind_down(event);
  }
  void restart_step_count() { steps_ = 0; }
  /// Throws LimitError if so many messages, which are held back as `latest` is, would exhaust memory.
  void require_room(std::size_t messages, const Event& latest) const;

  /// Returns whether SimGrid's clock has grown too coarse, so that the next run needs a new process.
  bool needs_new_clock() const;

  double date_of(double at) const { return origin_ + at * seconds_per_unit_; }
  double end_of_instant(double at) const { return at + tie_tolerance * at + clock_slack_; }

  /// The rest is for the stage. This opens the instant that begins at `at`, to which the stage then adds what is due.
  void open_instant(double at) { instant_end_ = end_of_instant(at); }
  double instant_end() const { return instant_end_; }
  void add_to_instant(const Event& event);
  bool is_amid_instant() const { return !instant_.empty(); }
  bool is_stopped() const { return stopped_; }
  const Event& next() const { return instant_.front(); }
  Event take_next();
  void play(const Event& event);
  /// Returns the time in this run that SimGrid's clock shows.
  double clock_time() const;
  /// Schedules an event whose flow or work began at the event's time, and has taken so long.
  void on_end(Event event, double seconds);
  /// Throws LimitError if a stage that holds these items, each with an event, has no room for another.
  void require_room_among(const auto& items, auto event_of) const {
    if (items.size() < max_messages) return;
    Census census;
    for (const auto& item : items) census.add(std::invoke(event_of, item));
    throw LimitError("more than 2,000,000 messages were on their way at once, " + census.blame(scenario_));
  }

 private:
  /// A run is given up if it has this many messages waiting at once.
  static constexpr std::size_t max_messages = 2'000'000;

  void place(const Event& event);
  void count_shared(const Event& event, const char* overload);
  void wind_down(const Event& event);

  const Scenario& scenario_;
  Stage& stage_;
  double seconds_per_unit_ = scenario_.time_unit.in(seconds, 1);
  /// Past this, SimGrid's clock is too coarse to time a flow or some work. Without those it is infinite.
  double clock_limit_;
  std::uint64_t step_limit_;
  std::size_t flow_limit_;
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

}  // namespace quorumsim::cluster
