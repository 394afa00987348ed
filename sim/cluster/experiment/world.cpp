#include "sim/cluster/experiment/world.hpp"

#include "sim/cluster/simgrid/actors.hpp"

namespace quorumsim::cluster {

World::World(Stage stage, const Scenario& scenario, double speculation_delay)
    : scenario_(scenario),
      roster_(scenario),
      random_(scenario.digest, 0),
      timeline_(stage, scenario),
      store_(scenario, speculation_delay, *this, random_),
      profiles_(scenario, stage.actors != nullptr ? &stage.actors->hosts() : nullptr, timeline_, random_),
      faults_(scenario, profiles_, timeline_, random_),
      transport_(scenario, store_, faults_, profiles_, timeline_, random_),
      inboxes_(scenario, faults_, transport_, timeline_, random_) {
  const bool gossips = scenario.anti_entropy && scenario.production.faults.loss.gossip < 1;
  if (gossips) gossip_.emplace(scenario, store_, faults_, transport_, timeline_, random_);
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
  transport_.reset(share_reads, recorder);
  inboxes_.reset();
  if (scenario_.production.deletes()) {
    for (const Node replica : faults_.empty_at_first()) erase(replica);
  }
  if (gossip_) gossip_->reset();
}

void World::run() {
  timeline_.run([this](const Event& event) {
    handle(event);
    if (finished_ && (recorder_ == nullptr || recorder_->messages_in_flight() == 0)) timeline_.stop();
  });
}

void World::send(const Message& message) {
  if (repairs_suppressed_ && message.kind == Kind::repair) return transport_.drop(message);
  transport_.send(message);
}

void World::set_alarm(const Message& alarm, double delay) {
  if (!finished_) timeline_.schedule_in(delay, Event::Type::alarm, alarm);
}

void World::on_retry(std::uint32_t old_id, std::uint32_t new_id) {
  transport_.set_conditions(new_id, Conditions::draw(scenario_, random_));
  experiment_->on_retry(old_id, new_id);
}

void World::handle(const Event& event) {
  switch (event.type) {
    case Event::Type::departure:
      return transport_.on_departure(event);
    case Event::Type::arrival:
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
    case Event::Type::profile:
      // Rounds that were slept through are replayed with the latencies of the moment.
      if (gossip_ && !finished_) gossip_->before_change();
      return profiles_.on_event(event);
    case Event::Type::round:
      if (!finished_) gossip_->on_round(event.index);
      return;
    case Event::Type::straggler:
      if (!finished_) gossip_->on_straggler(event.index);
      return;
    case Event::Type::cue:
      if (!finished_) experiment_->on_cue(event.index);
  }
}

void World::deliver(const Message& message) {
  const bool is_news = store_.is_news(message);
  if (is_news && gossip_ && !finished_) gossip_->before_change();
  if (message.kind == Kind::read) experiment_->on_read(message);
  store_.deliver(message);
  if (is_news) experiment_->on_new_version(message.to, message.version.id);
}

void World::change_fault(const Event& event) {
  if (gossip_ && !finished_) gossip_->before_change();
  const FaultInjector::Source& source = faults_.on_event(event);
  if (source.type == FaultInjector::Type::purge) return purge();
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
  experiment_->on_new_version(replica, 0);
}

void World::purge() {
  store_.purge();
  for (Node replica = 0; replica < roster_.replicas(); ++replica)
    experiment_->on_new_version(replica, store_.replica(replica).version().id);
}

}  // namespace quorumsim::cluster
