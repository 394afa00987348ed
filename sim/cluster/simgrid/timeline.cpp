#include "sim/cluster/simgrid/timeline.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "sim/cluster/simgrid/actors.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::cluster {
namespace {

/// Other tokens are indices into `slots_`.
constexpr std::uint32_t instant_token = ~std::uint32_t{0};
/// A draw can overflow, and SimGrid needs finite dates.
constexpr double latest_time = 1e290;
/// A double has 16 digits, so a clock this many times the finest time that matters still gives that time 7 of them.
constexpr double clock_range = 1e9;
/// Set in Event::order, it puts alarms after the replies that they tie with.
constexpr std::uint64_t alarm_bit = std::uint64_t{1} << 63;
/// A run that passes these is given up. The first two grow by the four messages that each replica may have to handle.
constexpr std::uint64_t max_steps = 20'000'000, max_flows = 2000, max_messages = 2'000'000;

/// The order of the events of one instant.
struct ComesLater {
  double age_slack;

  bool operator()(const Event& a, const Event& b) const {
    if (a.rank != b.rank) return a.rank > b.rank;
    // Late in a run, `at` is too large to show which of two close replies came first. `age` is small, and shows it.
    if (a.rank == Rank::reply && !tied(a.age, b.age) && std::abs(a.age - b.age) > age_slack) return a.age > b.age;
    return a.order > b.order;
  }
};

bool is_later(const Event& a, const Event& b) { return a.at > b.at; }

/// The shortest time that matters, in seconds: the quickest transfer or work, or the narrowest spread of a delay.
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

Timeline::Timeline(Stage stage, const Scenario& scenario)
    : scenario_(scenario),
      simgrid_(stage.timers),
      actors_(stage.actors),
      seconds_per_unit_(scenario.time_unit.in(seconds, 1)),
      clock_limit_(scenario.shares_resources() ? clock_range * finest_time(scenario) : never),
      step_limit_(max_steps + 4 * scenario.quorum.n * scenario.times.size()),
      flow_limit_(max_flows + 4 * scenario.quorum.n) {}

void Timeline::reset() {
  origin_ = SimGrid::clock();
  clock_slack_ = clock_limit_ < never ? tie_tolerance * origin_ / seconds_per_unit_ : 0;
  now_ = age_ = age_slack_ = 0;
  instant_end_ = end_of_instant(0);
  stopped_ = false;
  scheduled_ = steps_ = 0;
  slots_.clear();
  free_slots_.clear();
}

void Timeline::run(std::function<void(const Event&)> handle) {
  handle_ = std::move(handle);
  if (actors_ != nullptr) return actors_->run(*this);
  play_instant();
  simgrid_->run(*this);
  if (simgrid_->flows() > 0 || (!stopped_ && free_slots_.size() < slots_.size())) {
    throw RunError("SimGrid stopped while messages were still on their way");
  }
}

void Timeline::stop() {
  // Flows go on. run() waits for them, ignoring their ends, so that they take no bandwidth from the next run.
  stopped_ = true;
  instant_.clear();
  agenda_.clear();
  for (Slot& slot : slots_) {
    if (slot.timer != nullptr) simgrid_->cancel(slot.timer);
    slot.timer = nullptr;
  }
}

void Timeline::schedule(Event event) {
  count_step(event);
  event.at = std::min(event.at, latest_time);
  if (event.order == 0) event.order = ++scheduled_ | (event.type == Event::Type::alarm ? alarm_bit : 0);
  if (event.at <= instant_end_) {
    add_to_instant(event);
  } else if (actors_ == nullptr) {
    set_timer(event);
  } else {
    require_own_room();
    add_to_agenda(event);
  }
}

void Timeline::schedule_after_flow(const Event& event, std::size_t from, std::size_t to) {
  count_shared(event, actors_ != nullptr ? actors_->flows_and_work() : simgrid_->flows(),
               "the links are overloaded: {} values were in transit at once. Lower value_size or the rate of messages, "
               "or add bandwidth");
  if (actors_ != nullptr) return actors_->start_flow(event);
  const std::uint32_t token = fill_slot(event);
  slots_[token].is_flowing = true;
  simgrid_->start_flow(from, to, token);
}

std::vector<Event> Timeline::cancel_flows(const std::function<bool(const Message&)>& is_broken) {
  std::vector<Event> cancelled = actors_ != nullptr ? actors_->cancel_flows(is_broken) : std::vector<Event>();
  for (std::uint32_t token = 0; token < slots_.size(); ++token) {
    Slot& slot = slots_[token];
    if (!slot.is_flowing || !is_broken(slot.event.message)) continue;
    slot.is_flowing = false;
    simgrid_->cancel_flow(token);
    free_slots_.push_back(token);
    cancelled.push_back(slot.event);
  }
  std::ranges::sort(cancelled, {}, [](const Event& event) { return std::pair(event.at, event.order); });
  return cancelled;
}

void Timeline::schedule_after_work(const Event& event, double flops) {
  count_shared(event, actors_->flows_and_work(),
               "the hosts are overloaded: {} requests were under way at once. Lower simgrid.work or the rate of "
               "requests, or use faster hosts");
  actors_->start_work(postponed(event, now_), flops);
}

void Timeline::count_shared(const Event& event, std::size_t under_way, const char* overload) {
  if (under_way >= flow_limit_) throw LimitError(fmt::format(fmt::runtime(overload), flow_limit_));
  // SimGrid updates every flow at every event, and this many updates cost about as much as a step.
  constexpr std::size_t flows_per_step = 64;
  steps_ += under_way / flows_per_step;
  count_step(event);
}

void Timeline::post(Event& event, double departure) const {
  event.letter = actors_->post(event.message, std::min(departure, latest_time));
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
                   census.blame(scenario_));
}

void Timeline::require_own_room() const {
  if (slots_.size() + agenda_.size() < max_messages) return;
  Census census;
  for (const Slot& slot : slots_) census.add(slot.event);
  for (const Event& event : agenda_) census.add(event);
  throw LimitError("more than 2,000,000 messages were on their way at once, " + census.blame(scenario_));
}

bool Timeline::needs_new_clock() const {
  return (simgrid_ != nullptr && simgrid_->is_coarse()) || SimGrid::clock() > std::min(clock_limit_, latest_time);
}

void Timeline::on_timer(std::uint32_t token) {
  if (token == instant_token) {
    instant_timer_ = nullptr;
    return open_instant();
  }
  slots_[token].timer = nullptr;
  free_slots_.push_back(token);
  due_.push_back(slots_[token].event);
  earliest_due_ = std::min(earliest_due_, due_.back().at);

  const double last_tie = date_of(end_of_instant(earliest_due_));
  if (simgrid_->is_quiet_until(last_tie)) return open_instant();
  if (instant_timer_ == nullptr) instant_timer_ = simgrid_->set_timer(std::nextafter(last_tie, never), instant_token);
}

void Timeline::on_flow_end(std::uint32_t token) {
  if (stopped_) return;
  slots_[token].is_flowing = false;
  Event& event = slots_[token].event;
  const double at = std::max(event.at, (SimGrid::clock() - origin_) / seconds_per_unit_);
  event = postponed(event, at);
  slots_[token].timer = simgrid_->set_timer(SimGrid::clock(), token);
}

std::uint32_t Timeline::fill_slot(const Event& event) {
  if (free_slots_.empty()) {
    require_own_room();
    slots_.push_back({event});
    return static_cast<std::uint32_t>(slots_.size() - 1);
  }
  const std::uint32_t token = free_slots_.back();
  free_slots_.pop_back();
  slots_[token].event = event;
  return token;
}

void Timeline::set_timer(const Event& event) {
  const std::uint32_t token = fill_slot(event);
  slots_[token].timer = simgrid_->set_timer(date_of(event.at), token);
}

void Timeline::open_instant() {
  if (instant_timer_ != nullptr) simgrid_->cancel(instant_timer_);
  instant_timer_ = nullptr;
  instant_end_ = end_of_instant(earliest_due_);
  earliest_due_ = never;
  for (const Event& event : due_) {
    if (event.at <= instant_end_) {
      add_to_instant(event);
    } else {
      // It is a later event, which SimGrid's clock rounded to the same date.
      simgrid_->note_early_timer();
      set_timer(event);
    }
  }
  due_.clear();
  play_instant();
}

void Timeline::add_to_instant(const Event& event) {
  instant_.push_back(event);
  if (instant_.size() > 1) std::push_heap(instant_.begin(), instant_.end(), ComesLater{age_slack_});
}

void Timeline::play_instant() {
  while (!instant_.empty()) play(take_next());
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

void Timeline::add_to_agenda(const Event& event) {
  agenda_.push_back(event);
  std::ranges::push_heap(agenda_, is_later);
}

void Timeline::open_next_instant() {
  instant_end_ = end_of_instant(agenda_.front().at);
  while (!agenda_.empty() && agenda_.front().at <= instant_end_) {
    std::ranges::pop_heap(agenda_, is_later);
    add_to_instant(agenda_.back());
    agenda_.pop_back();
  }
}

void Timeline::on_end(Event event, double seconds) {
  if (stopped_) return;
  event = postponed(event, std::min(event.at + seconds / seconds_per_unit_, latest_time));
  if (event.order == 0) event.order = ++scheduled_;
  event.at <= instant_end_ ? add_to_instant(event) : add_to_agenda(event);
}

/// The run goes on a little past its limit, to find out what keeps it busy.
void Timeline::wind_down(const Event& event) {
  constexpr std::uint64_t sampled_steps = 100'000;
  excess_.add(event);
  if (steps_ < step_limit_ + sampled_steps) return;
  throw LimitError(fmt::format("one write took more than {} million events to follow, {}", step_limit_ / 1'000'000,
                               excess_.blame(scenario_)));
}

}  // namespace quorumsim::cluster
