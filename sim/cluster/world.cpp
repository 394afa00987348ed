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
  if (scenario.anti_entropy) gossip_.emplace(scenario, store_, outages_, transport_, timeline_, random_);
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

void World::finish() {
  finished_ = true;
  if (gossip_) gossip_->stop();
}

void World::send(const Message& message) {
  if (repairs_suppressed_ && message.kind == Kind::repair) return transport_.drop(message);
  transport_.send(message);
}

void World::set_alarm(const Message& alarm, double delay) {
  if (finished_) return;
  timeline_.schedule({.type = Event::Type::alarm,
                      .rank = Rank::reply,
                      .at = timeline_.now() + delay,
                      .age = timeline_.age() + delay,
                      .message = alarm});
}

void World::handle(const Event& event) {
  switch (event.type) {
    case Event::Type::departure:
      transport_.on_departure(event);
      break;
    case Event::Type::arrival:
    case Event::Type::release:
      if (inboxes_.on_arrival(event)) deliver(event.message);
      break;
    case Event::Type::served:
      if (inboxes_.on_served(event)) deliver(event.message);
      break;
    case Event::Type::loss:
      store_.coordinator().on_lost(event.message);
      break;
    case Event::Type::alarm:
      store_.deliver(event.message);
      break;
    case Event::Type::outage:
      change_outage(event);
      break;
    case Event::Type::round:
      gossip_->on_round(event.index);
      break;
    case Event::Type::straggler:
      gossip_->on_straggler(event.index);
      break;
    case Event::Type::cue:
      if (!finished_) experiment_->on_cue(event.index);
      break;
  }
  if (finished_ && (recorder_ == nullptr || recorder_->messages_in_flight() == 0)) timeline_.stop();
}

void World::deliver(const Message& message) {
  const bool is_news = traits(message.kind).is_update && roster_.is_replica(message.to) &&
                       message.version.beats(store_.replica(message.to).version());
  if (is_news && gossip_) gossip_->before_change();
  if (message.kind == Kind::read) experiment_->on_read(message);
  store_.deliver(message);
  if (is_news) experiment_->on_new_version(message.to, message.version.id);
}

void World::change_outage(const Event& event) {
  if (gossip_) gossip_->before_change();
  const Outages::Process& process = outages_.on_event(event);
  if (process.type == Outages::Type::pause) {
    if (!outages_.is_paused(process.replica)) inboxes_.on_resume(process.replica);
  } else if (!process.active) {
    store_.hints().on_recovery();
  } else if (process.type == Outages::Type::crash) {
    inboxes_.on_crash(process.replica);
    if (process.outage->lose_data) {
      store_.erase(process.replica);
      experiment_->on_new_version(process.replica, 0);
    }
  }
}

}  // namespace quorumsim::cluster
