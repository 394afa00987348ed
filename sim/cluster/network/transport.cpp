#include "sim/cluster/network/transport.hpp"

#include <algorithm>
#include <stdexcept>

namespace quorumsim::cluster {
namespace {

Rank rank_of(Kind kind) {
  // Feedback that arrives together with its receiver's next round is in time for it.
  if (traits(kind).is_update || kind == Kind::feedback) return Rank::update;
  if (traits(kind).delay_kind == DelayKind::gossip) return Rank::gossip;
  return traits(kind).delay_kind == DelayKind::read ? Rank::read : Rank::reply;
}

/// The hop between a client and its coordinator is no traffic of the cluster's.
std::optional<metrics::Id<metrics::means>> traffic_metric(Kind kind) {
  using Id = metrics::Id<metrics::means>;
  if (kind == Kind::hint) return Id("traffic_hint");
  if (kind == Kind::repair || kind == Kind::stream) return Id("traffic_repair");
  if (kind == Kind::pull_reply || kind == Kind::feedback) return Id("traffic_gossip_reply");
  if (traits(kind).delay_kind == DelayKind::gossip) return Id("traffic_gossip");
  constexpr std::array<Id, 4> by_delay{"traffic_write", "traffic_ack", "traffic_read", "traffic_response"};
  const auto delay_kind = static_cast<std::size_t>(traits(kind).delay_kind);
  return delay_kind < by_delay.size() ? std::optional(by_delay[delay_kind]) : std::nullopt;
}

}  // namespace

Transport::Transport(const Component& shared, const protocol::Store& store, const FaultInjector& faults,
                     const Profiles& profiles)
    : Component(shared), store_(store), faults_(faults), profiles_(profiles) {}

void Transport::reset(bool share_reads, Recorder* recorder) {
  recorder_ = recorder;
  read_fates_.assign(share_reads ? 2 * scenario_.quorum.n : 0, Fate());
  channels_.reset();
  drawn_.assign(scenario_.common_random_numbers ? scenario_.quorum.n : 0, {});
  newest_write_ = 0;
  is_counting_ = false;
}

void Transport::start_counting() {
  is_counting_ = true;
  traffic_ = {};
  updates_in_flight_.assign(roster_.size, 0);
}

void Transport::count(const Message& message, double copies) {
  if (const auto metric = traffic_metric(message.kind)) traffic_[*metric] += copies;
}

void Transport::note_instant(const Message& message) {
  count(message);
  note_arrival(arrival_of(message, timeline_.now(), timeline_.now()));
}

bool Transport::count_unplayed(const Message& message, double copies) {
  count(message, copies);
  return !random_.chance(production_.faults.loss.gossip) && faults_.can_reach(message.from, message.to);
}

void Transport::set_conditions(std::uint32_t operation, const Conditions& conditions) {
  if (!conditions_matter_) return;
  if (operation >= conditions_by_id_.size()) conditions_by_id_.resize(operation + 1);
  conditions_by_id_[operation] = conditions;
}

void Transport::send(const Message& message) {
  if (is_counting_) count(message);
  launch(message, timeline_.now(), fate_of(message));
}

std::optional<double> Transport::send_since(const Message& message, double sent) {
  if (is_counting_) count(message);
  Fate fate = draw_fate(message);
  const double arrival = sent + fate.delay + latency(message);
  if (arrival <= timeline_.now()) {
    if (fate.lost) return std::nullopt;
    if (!channels_.is_busy(message.from, message.to)) return arrival;
    // It is waiting behind an earlier one.
    fate.delay += timeline_.now() - arrival;
  }
  launch(message, sent, fate);
  return std::nullopt;
}

void Transport::arrive_now(const Message& message, double sent) {
  const Event event = arrival_of(message, sent, timeline_.now());
  if (random_.chance(production_.faults.loss.gossip)) return lose(event);
  timeline_.schedule(event);
}

void Transport::on_departure(Event event) {
  const Message& message = event.message;
  event.type = Event::Type::arrival;
  // Anti-entropy compares digests, and moves the value only to a replica that lacks it.
  if (traits(message.kind).delay_kind == DelayKind::gossip &&
      !message.version.beats(store_.replica(message.to).version())) {
    if (uses_mailboxes_) timeline_.post(event, event.at);
    event.at += latency(message);
    return timeline_.schedule(event);
  }
  if (!is_broken(message))
    return timeline_.schedule_after_flow(event, host_of(message.from, message), host_of(message.to, message));
  fail_flow(event);
}

void Transport::on_fault() {
  if (!scenario_.has_flows()) return;
  std::vector<Event> cancelled = timeline_.cancel_flows([&](const Message& message) { return is_broken(message); });
  std::ranges::sort(cancelled, {}, [](const Event& event) { return std::pair(event.at, event.order); });
  for (const Event& event : cancelled) fail_flow(event);
}

bool Transport::is_broken(const Message& message) const {
  return faults_.is_down(message.from) || faults_.is_down(message.to) || faults_.cut_off(message) ||
         is_superseded(message);
}

void Transport::fail_flow(Event event) {
  event.at = timeline_.now();
  if (event.place > 0) channels_.abandon(event);
  lose(event);
}

void Transport::lose(const Event& event) {
  note_end(event, /*is_lost=*/true);
  drop(event.message);
}

void Transport::drop(const Message& message) {
  if (traits(message.kind).is_awaited) timeline_.schedule_in(0, Event::Type::loss, message);
}

double Transport::latency(const Message& message) const {
  const Route* route = route_of(message);
  return route != nullptr ? profiles_.latency(*route) : 0;
}

Random& Transport::random_for(const Message& message) {
  if (drawn_.empty()) return random_;
  const DelayKind delay_kind = traits(message.kind).delay_kind;
  const Node replica = delay_kind == DelayKind::gossip ? message.from : message.replica;
  const std::uint64_t count = drawn_[replica].at(static_cast<std::size_t>(delay_kind))++;
  return own_random_ = random_.branch(branch_name(static_cast<Purpose>(delay_kind), replica, count));
}

/// A hint or a repair is a new try at another time, so only an operation's own messages share its conditions.
double Transport::draw_delay(const Message& message, bool is_own, Random& random) {
  if (traits(message.kind).delay_kind == DelayKind::gossip) {
    const Delay& delay = scenario_.anti_entropy->delay;
    return drawn_.empty() ? delay.draw(random) : delay.at_normal_score(random.normal());
  }
  const auto delay_kind = static_cast<DelayName>(traits(message.kind).delay_kind);
  if (!conditions_matter_) return scenario_.delays_of(message.replica)[delay_kind].draw(random);
  const Conditions conditions = is_own ? conditions_by_id_[message.operation] : Conditions::draw(scenario_, random);
  return conditions.delay(scenario_, delay_kind, message.replica, random);
}

void Transport::apply_later(const Message& write) {
  Message apply = write;
  apply.kind = Kind::apply;
  apply.from = write.to;
  const double delay = draw_delay(apply, write.kind == Kind::write, random_for(apply));
  if (delay != never) timeline_.schedule(arrival_of(apply, timeline_.now(), timeline_.now() + delay));
}

void Transport::supersede_writes_before(WriteId newest) {
  newest_write_ = newest;
  on_fault();
}

Transport::Fate Transport::draw_fate(const Message& message) {
  const DelayKind delay_kind = traits(message.kind).delay_kind;
  if (delay_kind == DelayKind::none) throw std::logic_error("an alarm was sent as a message");
  if (delay_kind == DelayKind::hop) return {0};
  const Loss& loss = production_.faults.loss;
  const double chance_of_loss =
      delay_kind == DelayKind::gossip ? loss.gossip : loss.of(static_cast<DelayName>(delay_kind));
  Random& random = random_for(message);
  Fate fate{draw_delay(message, message.kind <= Kind::response, random),
            chance_of_loss > 0 && random.chance(chance_of_loss)};
  if (fate.delay == never && conditions_matter_) fate = {0, true};
  // Tied responses are taken in random order. It is never 0, and stays below the order of any alarm.
  if (delay_kind == DelayKind::response) fate.order = random.bits() >> 2 | 1;
  return fate;
}

[[gnu::always_inline]] inline Transport::Fate Transport::fate_of(const Message& message) {
  if (read_fates_.empty() || (message.kind != Kind::read && message.kind != Kind::response)) return draw_fate(message);
  if (store_.coordinator().operation(message.operation).is_retry()) return draw_fate(message);
  Fate& fate = read_fates_[2 * message.replica + (message.kind == Kind::read ? 0 : 1)];
  if (fate.delay < 0) fate = draw_fate(message);
  return fate;
}

[[gnu::always_inline]] inline Event Transport::arrival_of(const Message& message, double sent, double at) {
  track(message, 1);
  return {.type = Event::Type::arrival,
          .rank = rank_of(message.kind),
          .subject = TraceEntry{recorder_ != nullptr ? recorder_->on_send(message, sent) : 0},
          .at = at,
          .sent = sent,
          .message = message};
}

void Transport::launch(const Message& message, double sent, const Fate& fate) {
  const Route* route = route_of(message);
  const bool lost = fate.lost || faults_.cut_off(message);
  const bool is_sized = scenario_.value_size > 0 && route != nullptr && !route->links.empty();
  const bool may_carry_value = traits(message.kind).is_update || traits(message.kind).delay_kind == DelayKind::response;
  // Gossip from send_since() that is already past its delay left when its peer needed nothing, so it carries no value.
  const bool is_flow = is_sized && may_carry_value && !lost && sent + fate.delay >= timeline_.now();
  // SimGrid adds the route's latency to a flow.
  const double delay = fate.delay + (route != nullptr && !is_flow ? profiles_.latency(*route) : 0);

  Event event = arrival_of(message, sent, sent + delay);
  event.age = timeline_.age() + delay;
  event.order = fate.order;
  if (lost) return lose(event);
  if (is_flow) event.type = Event::Type::departure;
  // Gossip that left before its sender woke is too late to be put in a mailbox.
  if (uses_mailboxes_ && !is_flow && (route != nullptr || !scenario_.network) && sent + fate.delay >= timeline_.now())
    timeline_.post(event, sent + fate.delay);
  if (scenario_.ordered_links) channels_.enter(event);
  timeline_.schedule(event);
}

const Route* Transport::route_of(const Message& message) const {
  if (!scenario_.network || message.from == message.to) return nullptr;
  // A fallback node hands a write back to the replica beside it.
  const bool is_handoff = (message.kind == Kind::hint && roster_.is_fallback(message.from)) ||
                          (message.kind == Kind::hint_ack && roster_.is_fallback(message.to));
  return is_handoff ? nullptr : &scenario_.network->route(host_of(message.from, message), host_of(message.to, message));
}

}  // namespace quorumsim::cluster
