#include "sim/cluster/world.hpp"

namespace quorumsim::cluster {

World::World(SimGrid& simgrid, const Scenario& scenario, double speculation_delay)
    : roster_(scenario),
      random_(scenario.key, 0),
      timeline_(simgrid, scenario),
      store_(scenario, speculation_delay, *this, random_),
      outages_(scenario, timeline_, random_),
      transport_(scenario, store_, outages_, timeline_, random_),
      inboxes_(scenario, outages_, transport_, timeline_, random_) {
  const bool gossips = scenario.anti_entropy && scenario.production.faults.loss.gossip < 1;
  if (gossips) gossip_.emplace(scenario, store_, outages_, transport_, timeline_, random_);
}

void World::reset(Experiment& experiment, const Random& random, bool share_reads, Recorder* recorder) {
  experiment_ = &experiment;
  recorder_ = recorder;
  random_ = random;
  finished_ = repairs_suppressed_ = false;
  timeline_.reset();
  store_.reset();
  outages_.reset();
  transport_.reset(share_reads, recorder);
  inboxes_.reset();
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
    case Event::Type::loss:
      return store_.coordinator().on_lost(event.message);
    case Event::Type::alarm:
      return store_.deliver(event.message);
    case Event::Type::outage:
      return change_outage(event);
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
  const bool is_news = traits(message.kind).is_update && roster_.is_replica(message.to) &&
                       message.version.beats(store_.replica(message.to).version());
  if (is_news && gossip_ && !finished_) gossip_->before_change();
  if (message.kind == Kind::read) experiment_->on_read(message);
  store_.deliver(message);
  if (is_news) experiment_->on_new_version(message.to, message.version.id);
}

void World::change_outage(const Event& event) {
  if (gossip_ && !finished_) gossip_->before_change();
  const Outages::Source& source = outages_.on_event(event);
  if (source.type != Outages::Type::pause && !source.active) return store_.hints().on_recovery();
  for (const std::size_t index : source.replicas) {
    const auto replica = static_cast<Node>(index);
    if (source.type == Outages::Type::pause) {
      if (!outages_.is_paused(replica)) inboxes_.on_resume(replica);
      continue;
    }
    inboxes_.on_crash(replica);
    if (!source.outage->lose_data) continue;
    store_.erase(replica);
    experiment_->on_new_version(replica, 0);
  }
}

}  // namespace quorumsim::cluster
