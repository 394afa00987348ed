#include "sim/cluster/network/inboxes.hpp"

#include <utility>

namespace quorumsim::cluster {

Inboxes::Inboxes(const Scenario& scenario, const FaultInjector& faults, Transport& transport, Timeline& timeline,
                 Random& random)
    : faults_(faults), transport_(transport), timeline_(timeline), random_(random) {
  const auto& workload = scenario.production.workload;
  if (workload && workload->has_queues()) workload_ = &*workload;
  if (scenario.simgrid.work.any()) work_ = &scenario.simgrid.work;
  if (scenario.production.habits.drops_late_requests) timeouts_ = &scenario.production.timeouts;
}

void Inboxes::reset() {
  held_.clear();
  queues_.clear();
}

bool Inboxes::on_arrival(const Event& event) {
  const Message& message = event.message;
  // A message that a pause held has crossed the network already.
  const bool cut_off = event.type == Event::Type::arrival && faults_.cut_off(message);
  if (cut_off || faults_.is_down(message.to)) {
    transport_.lose(event);
    return false;
  }
  if (faults_.is_paused(message.to)) {
    hold(event);
    return false;
  }
  if (is_late(event)) {
    transport_.lose(event);
    return false;
  }
  transport_.note_arrival(event);
  if (work_ != nullptr) return !start_work(event);
  // Only writes and reads take time to serve.
  const DelayKind delay_kind = traits(message.kind).delay_kind;
  if (workload_ == nullptr || (delay_kind != DelayKind::write && delay_kind != DelayKind::read)) return true;
  enqueue(event);
  return false;
}

bool Inboxes::on_served(const Event& event) {
  Queue& queue = queues_[event.message.to];
  if (event.number_of<Incarnation>() != queue.crashes) return false;
  if (faults_.is_paused(event.message.to)) {
    hold(event);
    return false;
  }
  queue.requests.pop_front();
  for (; !queue.requests.empty() && is_late(queue.requests.front()); queue.requests.pop_front())
    transport_.drop(queue.requests.front().message);
  if (!queue.requests.empty()) serve(queue);
  return true;
}

bool Inboxes::start_work(Event event) {
  const DelayKind delay_kind = traits(event.message.kind).delay_kind;
  const double flops = delay_kind == DelayKind::write ? work_->write : delay_kind == DelayKind::read ? work_->read : 0;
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
  return on_alarm(event);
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
  if (workload_ == nullptr && work_ == nullptr) return;
  Queue& queue = queues_[node];
  for (const Event& event : queue.requests) transport_.drop(event.message);
  queue.requests.clear();
  ++queue.crashes;
}

bool Inboxes::is_late(const Event& event) const {
  if (timeouts_ == nullptr) return false;
  const DelayKind delay_kind = traits(event.message.kind).delay_kind;
  const double timeout = delay_kind == DelayKind::write  ? timeouts_->write
                         : delay_kind == DelayKind::read ? timeouts_->read
                                                         : never;
  return !not_after(timeline_.now(), event.sent + timeout);
}

void Inboxes::hold(const Event& event) {
  std::vector<Event>& held = held_[event.message.to];
  timeline_.require_room(held.size(), event);
  held.push_back(event);
}

void Inboxes::enqueue(const Event& event) {
  Queue& queue = queues_[event.message.to];
  if (queue.requests.size() >= workload_->queue_limit) return transport_.drop(event.message);
  queue.requests.push_back(event);
  if (queue.requests.size() == 1) serve(queue);
}

void Inboxes::serve(const Queue& queue) {
  Event event = timeline_.postponed(queue.requests.front(), timeline_.now());
  const double service_time = workload_->service_time_of(event.message.replica).draw(random_);
  event.type = Event::Type::served;
  event.subject = Incarnation{queue.crashes};
  event.at += service_time;
  event.age += service_time;
  event.order = 0;
  timeline_.schedule(event);
}

}  // namespace quorumsim::cluster
