#include "sim/cluster/experiment/world.hpp"

#include "sim/support/invariant.hpp"

namespace quorumsim::cluster {

World::World(Stage& stage, const Scenario& scenario, double speculation_delay)
    : scenario_(scenario),
      random_(scenario.digest, 0),
      timeline_(stage, scenario),
      store_(scenario, speculation_delay, *this, random_),
      profiles_(shared_, stage),
      faults_(shared_, profiles_),
      transport_(shared_, store_, faults_, profiles_),
      inboxes_(shared_, faults_, transport_),
      recorded_(scenario.policies.metrics.size()) {
  if (scenario.applies_late()) erased_at_.resize(scenario.quorum.n);
  const bool rounds_matter = scenario.production.faults.loss.gossip < 1 || scenario.measure.traffic ||
                             scenario.may(Effect::idle_rounds_matter);
  if (scenario.anti_entropy && rounds_matter) gossip_.emplace(shared_, store_, faults_, transport_);
  if (scenario.production.scheduled_repair) repairs_.emplace(shared_, store_, faults_);
}

void World::reset(Experiment& experiment, const Random& random, bool share_reads, Recorder* recorder) {
  experiment_ = &experiment;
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
  if (scenario_.production.deletes()) {
    for (const Node replica : faults_.empty_at_first()) erase(replica);
    for (const Join& join : scenario_.production.joins) erase(static_cast<Node>(join.replica));
  }
  forget_recorded();
  if (gossip_) gossip_->reset();
  if (repairs_) repairs_->reset();
}

void World::start_counting() {
  if (gossip_ && scenario_.measure.traffic) gossip_->count_idle_rounds();
  transport_.start_counting();
  forget_recorded();
}

const Traffic& World::traffic_until_now() {
  if (gossip_) gossip_->count_idle_rounds();
  return transport_.traffic();
}

void World::record(std::size_t metric, double value) {
  recorded_[metric].sum += value;
  ++recorded_[metric].count;
}

void World::forget_recorded() {
  for (std::size_t i = 0; i < recorded_.size(); ++i) recorded_[i] = {scenario_.policies.metrics[i].is_mean};
}

void World::schedule_joins_and_expiry() {
  const Production& production = scenario_.production;
  std::uint64_t order = replica_joins;
  for (const Join& join : production.joins) {
    const auto replica = static_cast<Node>(join.replica);
    const double at = production.origin() + join.at;
    faults_.set_member(replica, at == 0);
    if (at > 0)
      timeline_.schedule({.type = Event::Type::join,
                          .rank = Rank::disruption,
                          .subject = ReplicaId{replica},
                          .at = at,
                          .order = order++});
  }
  if (production.gc_grace) {
    timeline_.schedule(
        {.type = Event::Type::tombstones_expire, .rank = Rank::disruption, .at = *production.gc_grace, .order = order});
  }
}

void World::run() {
  timeline_.run([this](const Event& event) {
    handle(event);
    if (finished_ && (recorder_ == nullptr || recorder_->messages_in_flight() == 0)) timeline_.stop();
  });
}

void World::run_until(const std::function<bool(const Event& next)>& is_over) {
  timeline_.run([&](const Event& event) { is_over(event) ? timeline_.stop() : handle(event); });
}

void World::send(const Message& message) {
  if (repairs_suppressed_ && message.kind == Kind::repair) return transport_.drop(message);
  if (!reports_queues_) return transport_.send(message);
  Message with_length = message;
  with_length.queue_length = static_cast<std::uint32_t>(inboxes_.queue_length(message.from));
  transport_.send(with_length);
}

void World::set_alarm(const Message& alarm, double delay) {
  if (!finished_) timeline_.schedule_in(delay, Event::Type::alarm, alarm);
}

void World::on_retry(std::uint32_t old_id, std::uint32_t new_id) {
  transport_.set_conditions(new_id, Conditions::draw(scenario_, random_));
  experiment_->on_retry(old_id, new_id);
}

/// The rounds that were slept through are replayed in the cluster as it was before the change.
void World::before_change(std::optional<Node> replica) {
  if (gossip_ && !finished_) gossip_->before_change(replica);
  if (repairs_ && !finished_) repairs_->before_change();
}

void World::handle(const Event& event) {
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
      if (!finished_) experiment_->on_cue(event.number_of<Cue>());
  }
}

void World::deliver(const Message& message) {
  QUORUMSIM_INVARIANT(message.kind == Kind::apply || (!faults_.is_down(message.to) && !faults_.is_paused(message.to)),
                      "only a running node handles a message");
  const bool is_news = store_.is_news(message);
  if (is_news) before_change(message.to);
  if (message.kind == Kind::read) experiment_->on_read(message);
  store_.deliver(message);
  if (store_.defers(message)) transport_.apply_later(message);
  if (is_news) experiment_->on_new_version(message.to, message.version.id);
}

/// A replica that has acknowledged a write has it in its log, so only a loss of data undoes that. If it is down or
/// paused now, nobody can see that it applies the write before it runs again.
void World::apply(const Event& event) {
  if (roster_.is_replica(event.message.to) && erased_at_[event.message.to] > event.sent) return transport_.lose(event);
  transport_.note_arrival(event);
  deliver(event.message);
}

void World::change_fault(const Event& event) {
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
  if (!source.active && (!is_pause || scenario_.production.habits.failure_detection > 0)) store_.hints().on_recovery();
}

void World::erase(Node replica) {
  store_.erase(replica);
  if (!erased_at_.empty()) erased_at_[replica] = timeline_.now();
  experiment_->on_new_version(replica, 0);
}

void World::expire_tombstones() {
  store_.expire_tombstones();
  for (Node replica = 0; replica < roster_.replicas(); ++replica)
    experiment_->on_new_version(replica, store_.replica(replica).version().id);
}

}  // namespace quorumsim::cluster
