#include "sim/cluster/simgrid/timeline.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "sim/cluster/simgrid/s4u.hpp"
#include "sim/support/invariant.hpp"

namespace quorumsim::cluster {
namespace {

/// A double has 16 digits, so a clock this many times the finest time that matters still gives that time 7 of them.
constexpr double clock_range = 1e9;
/// This bit of Event::order puts alarms after the replies that they tie with.
constexpr std::uint64_t alarm_bit = std::uint64_t{1} << 63;
/// A run that passes these is given up. They grow by the four messages that each replica may have to handle.
constexpr std::uint64_t max_steps = 20'000'000, max_flows = 2000;

/// Orders the events of one instant.
struct ComesLater {
  double age_slack;

  bool operator()(const Event& a, const Event& b) const {
    if (a.rank != b.rank) return a.rank > b.rank;
    // Late in a run, `at` is too large to show which of two close replies came first. `age` is small, and shows it.
    if (a.rank == Rank::reply && !tied(a.age, b.age) && std::abs(a.age - b.age) > age_slack) return a.age > b.age;
    return a.order > b.order;
  }
};

/// Returns the shortest time that matters, in seconds: the quickest transfer or work, or a delay's narrowest spread.
double finest_time(const Scenario& scenario) {
  double finest = never;
  for (const Link& link : scenario.network->links) {
    if (scenario.has_flows())
      finest = std::min(finest, scenario.value_size / static_cast<double>(scenario.k) / link.bytes_per_second);
  }
  for (std::size_t replica = 0; replica < scenario.quorum.n; ++replica) {
    for (const double flops : {scenario.simgrid.work.write, scenario.simgrid.work.read}) {
      if (flops > 0)
        finest = std::min(finest, scenario.time_unit.in(seconds, scenario.time_to_execute(flops, replica)));
    }
    const MessageDelays& delays = scenario.delays_of(replica);
    if (replica > 0 && delays == scenario.delays_of(replica - 1)) continue;
    for (const Delay* delay : {&delays.write, &delays.ack, &delays.read, &delays.response}) {
      const double spread = delay->quantile(0.75) - delay->quantile(0.25);
      if (spread > 0) finest = std::min(finest, scenario.time_unit.in(seconds, spread));
    }
  }
  return finest;
}

}  // namespace

void Timeline::set_scenario(const Scenario& scenario) {
  scenario_ = &scenario;
  seconds_per_unit_ = scenario.time_unit.in(seconds, 1);
  clock_limit_ = scenario.shares_resources() ? clock_range * finest_time(scenario) : never;
  step_limit_ = max_steps + 4 * scenario.quorum.n * scenario.times.size();
  flow_limit_ = max_flows + 4 * scenario.quorum.n;
  excess_ = {};
}

void Timeline::reset() {
  origin_ = s4u::Engine::get_clock();
  clock_slack_ = clock_limit_ < never ? tie_tolerance * origin_ / seconds_per_unit_ : 0;
  now_ = age_ = age_slack_ = 0;
  instant_end_ = end_of_instant(0);
  stopped_ = false;
  scheduled_ = steps_ = 0;
}

void Timeline::run(std::function<void(const Event&)> handle) {
  handle_ = std::move(handle);
  play_all();
}

void Timeline::stop() {
  stopped_ = true;
  instant_.clear();
  drop_events();
}

void Timeline::schedule(Event event) {
  // A message that was sent long ago has the rounding error of its time of sending.
  QUORUMSIM_INVARIANT(now_ - event.at <= 2 * (clock_slack_ + tie_tolerance * (std::abs(now_) + std::abs(event.sent))),
                      "no event is scheduled in the past");
  count_step(event);
  event.at = std::min(event.at, latest_time);
  if (event.order == 0) event.order = ++scheduled_ | (event.type == Event::Type::alarm ? alarm_bit : 0);
  place(event);
}

void Timeline::place(const Event& event) { event.at <= instant_end_ ? add_to_instant(event) : add(event); }

void Timeline::schedule_after_flow(const Event& event, std::size_t from, std::size_t to) {
  count_shared(event,
               "the links are overloaded: {} values were in transit at once. Lower value_size or the rate of messages, "
               "or add bandwidth");
  start_flow(event, from, to);
}

void Timeline::schedule_after_work(const Event& event, double flops) {
  count_shared(event,
               "the hosts are overloaded: {} requests were under way at once. Lower simgrid.work or the rate of "
               "requests, or use faster hosts");
  start_work(postponed(event, now_), flops);
}

void Timeline::count_shared(const Event& event, const char* overload) {
  const std::size_t under_way = flows_and_work();
  if (under_way >= flow_limit_) throw LimitError(fmt::format(fmt::runtime(overload), flow_limit_));
  // SimGrid updates every flow at every event, and this many updates cost about as much as a step.
  constexpr std::size_t flows_per_step = 64;
  steps_ += under_way / flows_per_step;
  count_step(event);
}

Event Timeline::postponed(Event event, double at) {
  if (at > event.at) {
    // The age now has the rounding error of `at`, and passes it on to replies, so ages must be compared more loosely.
    event.age += at - event.at;
    if (const double slack = end_of_instant(at) - at; slack > age_slack_) {
      age_slack_ = slack;
      std::make_heap(instant_.begin(), instant_.end(), ComesLater{age_slack_});
    }
  }
  event.at = at;
  return event;
}

void Timeline::require_room(std::size_t messages, const Event& latest) const {
  if (messages < max_messages) return;
  Census census;
  census.add(latest);
  throw LimitError("more than 2,000,000 messages were waiting for a pause or an ordered link, " +
                   census.blame(*scenario_));
}

bool Timeline::needs_new_clock() const {
  return is_coarse() || s4u::Engine::get_clock() > std::min(clock_limit_, latest_time);
}

void Timeline::add_to_instant(const Event& event) {
  instant_.push_back(event);
  if (instant_.size() > 1) std::push_heap(instant_.begin(), instant_.end(), ComesLater{age_slack_});
}

Event Timeline::take_next() {
  std::pop_heap(instant_.begin(), instant_.end(), ComesLater{age_slack_});
  const Event event = instant_.back();
  instant_.pop_back();
  return event;
}

void Timeline::play(const Event& event) {
  now_ = event.at;
  age_ = event.age;
  handle_(event);
}

void Timeline::on_end(Event event, double seconds) {
  if (stopped_) return;
  event = postponed(event, std::min(event.at + seconds / seconds_per_unit_, latest_time));
  if (event.order == 0) event.order = ++scheduled_;
  place(event);
}

/// The run goes on a little past its limit, to find out what keeps it busy.
void Timeline::wind_down(const Event& event) {
  constexpr std::uint64_t sampled_steps = 100'000;
  excess_.add(event);
  if (steps_ < step_limit_ + sampled_steps) return;
  throw LimitError(fmt::format("one write took more than {} million events to follow, {}", step_limit_ / 1'000'000,
                               excess_.blame(*scenario_)));
}

}  // namespace quorumsim::cluster
