#include "sim/cluster/network/inboxes.hpp"

#include <utility>

namespace quorumsim::cluster {

void Inboxes::reset() {
  held_.clear();
  queues_.clear();
}

bool Inboxes::on_arrival(const Event& event) {
  const Message& message = event.message;
  // A message that a pause held has crossed the network already.
  const bool cut_off = event.type == Event::Type::arrival && faults_.cut_off(message);
  const bool is_unreachable = cut_off || faults_.is_down(message.to);
  if (!is_unreachable && hold_if_paused(event)) return false;
  if (is_unreachable || is_late(event)) {
    transport_.lose(event);
    return false;
  }
  transport_.note_arrival(event);
  if (has_work_) return !start_work(event);
  // Only writes and reads take time to serve.
  const DelayKind delay_kind = traits(message.kind).delay_kind;
  if (!has_queues_ || (delay_kind != DelayKind::write && delay_kind != DelayKind::read)) return true;
  enqueue(event);
  return false;
}

bool Inboxes::on_served(const Event& event) {
  Queue& queue = queues_[event.message.to];
  if (event.number_of<Incarnation>() != queue.crashes || hold_if_paused(event)) return false;
  queue.requests.pop_front();
  for (; !queue.requests.empty() && is_late(queue.requests.front()); queue.requests.pop_front())
    transport_.drop(queue.requests.front().message);
  if (!queue.requests.empty()) serve(queue);
  return true;
}

bool Inboxes::start_work(Event event) {
  const DelayKind delay_kind = traits(event.message.kind).delay_kind;
  const Work& work = scenario_.simgrid.work;
  const double flops = delay_kind == DelayKind::write ? work.write : delay_kind == DelayKind::read ? work.read : 0;
  if (flops == 0) return false;
  event.type = Event::Type::worked;
  event.rank = delay_kind == DelayKind::write ? Rank::update : Rank::read;
  event.subject = Incarnation{queues_[event.message.to].crashes};
  timeline_.schedule_after_work(event, flops);
  return true;
}

bool Inboxes::on_worked(const Event& event) {
  if (event.number_of<Incarnation>() != queues_[event.message.to].crashes) {
    transport_.drop(event.message);
    return false;
  }
  return !hold_if_paused(event);
}

void Inboxes::on_resume(Node node) {
  for (Event event : std::exchange(held_[node], {})) {
    if (event.type == Event::Type::arrival) event.type = Event::Type::release;
    // They all tie now. With equal ranks, they are handled in the order that they came.
    event.rank = Rank::update;
    event.order = 0;
    timeline_.schedule(timeline_.postponed(event, timeline_.now()));
  }
}

void Inboxes::on_crash(Node node) {
  for (const Event& event : std::exchange(held_[node], {})) {
    // An alarm still has to ring, for its operation to be over.
    if (event.type == Event::Type::alarm) timeline_.schedule(timeline_.postponed(event, timeline_.now()));
    if (event.type == Event::Type::arrival || event.type == Event::Type::release) transport_.lose(event);
    if (event.type == Event::Type::worked) transport_.drop(event.message);
  }
  if (!has_queues_ && !has_work_) return;
  Queue& queue = queues_[node];
  for (const Event& event : queue.requests) transport_.drop(event.message);
  queue.requests.clear();
  ++queue.crashes;
}

bool Inboxes::is_late(const Event& event) const {
  if (!production_.habits.drops_late_requests) return false;
  const DelayKind delay_kind = traits(event.message.kind).delay_kind;
  const double timeout = delay_kind == DelayKind::write  ? production_.timeouts.write
                         : delay_kind == DelayKind::read ? production_.timeouts.read
                                                         : never;
  return !not_after(timeline_.now(), event.sent + timeout);
}

bool Inboxes::hold_if_paused(const Event& event) {
  if (!faults_.is_paused(event.message.to)) return false;
  std::vector<Event>& held = held_[event.message.to];
  timeline_.require_room(held.size(), event);
  held.push_back(event);
  return true;
}

void Inboxes::enqueue(const Event& event) {
  Queue& queue = queues_[event.message.to];
  if (queue.requests.size() >= production_.workload->queue_limit) return transport_.drop(event.message);
  queue.requests.push_back(event);
  if (queue.requests.size() == 1) serve(queue);
}

void Inboxes::serve(const Queue& queue) {
  Event event = timeline_.postponed(queue.requests.front(), timeline_.now());
  const double service_time = production_.workload->service_time_of(event.message.replica).draw(random_);
  event.type = Event::Type::served;
  event.subject = Incarnation{queue.crashes};
  event.at += service_time;
  event.age += service_time;
  event.order = 0;
  timeline_.schedule(event);
}

}  // namespace quorumsim::cluster
