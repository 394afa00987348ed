#include "sim/cluster/experiment/experiment.hpp"

#include "sim/support/invariant.hpp"

namespace quorumsim::cluster {

Experiment::Experiment(Timeline& timeline, const Scenario& scenario, const Job& job)
    : Component{scenario, timeline, run_random_}, job_(job), recorded_(scenario.policies.metrics.size()) {
  if (scenario.applies_late()) erased_at_.resize(scenario.quorum.n);
  const bool rounds_matter =
      production_.faults.loss.gossip < 1 || scenario.measure.traffic || scenario.may(Effect::idle_rounds_matter);
  const Component& shared = *this;
  if (scenario.anti_entropy && rounds_matter) gossip_.emplace(shared, store_, faults_, transport_);
  if (production_.scheduled_repair) repairs_.emplace(shared, store_, faults_);
}

void Experiment::reset(const Random& random, bool share_reads, Recorder* recorder) {
  recorder_ = recorder;
  random_ = random;
  finished_ = repairs_suppressed_ = false;
  timeline_.reset();
  store_.reset();
  profiles_.reset();
  faults_.reset();
  schedule_joins_and_expiry();
  transport_.reset(share_reads, recorder);
  inboxes_.reset();
  std::ranges::fill(erased_at_, 0.0);
  if (production_.deletes()) {
    for (const Node replica : faults_.empty_at_first()) erase(replica);
    for (const Join& join : production_.joins) erase(static_cast<Node>(join.replica));
  }
  std::ranges::fill(recorded_, Sum());
  if (gossip_) gossip_->reset();
  if (repairs_) repairs_->reset();
}

void Experiment::start_counting() {
  if (gossip_ && scenario_.measure.traffic) gossip_->count_idle_rounds();
  transport_.start_counting();
  std::ranges::fill(recorded_, Sum());
}

void Experiment::schedule_joins_and_expiry() {
  std::uint64_t order = replica_joins;
  for (const Join& join : production_.joins) {
    const auto replica = static_cast<Node>(join.replica);
    const double at = production_.origin() + join.at;
    faults_.set_member(replica, at == 0);
    if (at > 0)
      timeline_.schedule({.type = Event::Type::join,
                          .rank = Rank::disruption,
                          .subject = ReplicaId{replica},
                          .at = at,
                          .order = order++});
  }
  if (production_.gc_grace) {
    timeline_.schedule({.type = Event::Type::tombstones_expire,
                        .rank = Rank::disruption,
                        .at = *production_.gc_grace,
                        .order = order});
  }
}

void Experiment::play() {
  timeline_.run([this](const Event& event) {
    handle(event);
    if (finished_ && (recorder_ == nullptr || recorder_->messages_in_flight() == 0)) timeline_.stop();
  });
}

void Experiment::send(const Message& message) {
  if (repairs_suppressed_ && message.kind == Kind::repair) return transport_.drop(message);
  if (!reports_queues_) return transport_.send(message);
  Message with_length = message;
  with_length.queue_length = static_cast<std::uint32_t>(inboxes_.queue_length(message.from));
  transport_.send(with_length);
}

void Experiment::set_alarm(const Message& alarm, double delay) {
  if (!finished_) timeline_.schedule_in(delay, Event::Type::alarm, alarm);
}

/// The rounds that were slept through are replayed in the cluster as it was before the change.
void Experiment::before_change(std::optional<Node> replica) {
  if (gossip_ && !finished_) gossip_->before_change(replica);
  if (repairs_ && !finished_) repairs_->before_change();
}

void Experiment::handle(const Event& event) {
  if (event.rank == Rank::disruption) before_change(std::nullopt);
  switch (event.type) {
    case Event::Type::departure:
      return transport_.on_departure(event);
    case Event::Type::arrival:
      if (event.message.kind == Kind::apply) return apply(event);
      if (transport_.is_superseded(event.message)) return transport_.lose(event);
      if (!transport_.has_turn(event)) return;
      [[fallthrough]];
    case Event::Type::release:
      if (inboxes_.on_arrival(event)) deliver(event.message);
      return;
    case Event::Type::served:
      if (inboxes_.on_served(event)) deliver(event.message);
      return;
    case Event::Type::worked:
      if (inboxes_.on_worked(event)) deliver(event.message);
      return;
    case Event::Type::loss:
      return store_.on_lost(event.message);
    case Event::Type::alarm:
      if (inboxes_.on_alarm(event)) store_.deliver(event.message);
      return;
    case Event::Type::fault:
      return change_fault(event);
    case Event::Type::join:
      return faults_.set_member(event.number_of<ReplicaId>(), true);
    case Event::Type::tombstones_expire:
      return expire_tombstones();
    case Event::Type::profile:
      return profiles_.on_event(event);
    case Event::Type::round:
      if (!finished_) gossip_->on_round(event.number_of<ReplicaId>());
      return;
    case Event::Type::straggler:
      if (!finished_) gossip_->on_straggler(event.number_of<ReplicaId>());
      return;
    case Event::Type::scheduled_repair:
      for (const Message& stream : repairs_->on_due()) {
        transport_.note_instant(stream);
        deliver(stream);
      }
      return;
    case Event::Type::cue:
      if (!finished_) on_cue(event.number_of<Cue>());
  }
}

void Experiment::deliver(const Message& message) {
  QUORUMSIM_INVARIANT(message.kind == Kind::apply || (!faults_.is_down(message.to) && !faults_.is_paused(message.to)),
                      "only a running node handles a message");
  const bool is_news = store_.is_news(message);
  if (is_news) before_change(message.to);
  if (message.kind == Kind::read) on_read(message);
  store_.deliver(message);
  if (store_.defers(message)) transport_.apply_later(message);
  if (is_news) on_new_version(message.to, message.version.id);
}

/// A replica that has acknowledged a write has it in its log, so only a loss of data undoes that. If it is down or
/// paused now, nobody can see that it applies the write before it runs again.
void Experiment::apply(const Event& event) {
  if (roster_.is_replica(event.message.to) && erased_at_[event.message.to] > event.sent) return transport_.lose(event);
  transport_.note_arrival(event);
  deliver(event.message);
}

void Experiment::change_fault(const Event& event) {
  const FaultInjector::Source& source = faults_.on_event(event);
  const bool is_pause = source.type == FaultInjector::Type::pause;
  for (const std::size_t index : source.replicas) {
    const auto replica = static_cast<Node>(index);
    if (is_pause && !faults_.is_paused(replica)) inboxes_.on_resume(replica);
    if (is_pause || !source.active) continue;
    inboxes_.on_crash(replica);
    store_.coordinator().on_crash(replica);
    if (source.fault->lose_data) erase(replica);
  }
  if (source.active && !is_pause) transport_.on_fault();
  if (!source.active && (!is_pause || production_.habits.failure_detection > 0)) store_.hints().on_recovery();
}

void Experiment::erase(Node replica) {
  store_.erase(replica);
  if (!erased_at_.empty()) erased_at_[replica] = timeline_.now();
  on_new_version(replica, 0);
}

void Experiment::expire_tombstones() {
  store_.expire_tombstones();
  for (Node replica = 0; replica < roster_.replicas(); ++replica)
    on_new_version(replica, store_.replica(replica).version().id);
}

}  // namespace quorumsim::cluster
