// A write: its requests, its acks, and the hints for replicas that miss it.
#include "sim/protocol/coordinator.hpp"

namespace quorumsim::protocol {

void Coordinator::begin_write(Operation& write) {
  const auto& handoff = production_.hinted_handoff;
  if (handoff) write.owed_hint.assign(roster_.replicas(), false);
  if (writes_first(write)) {
    ask(write, write.coordinator);
  } else {
    spread(write);
  }
  // With no ack to wait for, the write's time is up at once, and it has all that it needs.
  set_alarm(write, Kind::timeout, write.missing.none() ? 0 : production_.timeouts.write);
  if (handoff) set_alarm(write, Kind::ack_timeout, handoff->ack_timeout);
}

bool Coordinator::writes_first(const Operation& write) const {
  return production_.habits.coordinator_writes_first && roster_.is_replica(write.coordinator);
}

void Coordinator::spread(Operation& write) {
  const bool has_own = writes_first(write);
  recipients_.clear();
  for (Node replica = 0; replica < roster_.replicas(); ++replica) {
    if (is_member(replica) && !(has_own && replica == write.coordinator)) recipients_.push_back(replica);
  }
  if (scenario_.write_fanout) {
    const std::size_t count =
        std::max({*scenario_.write_fanout, write.missing.total, write.missing.primaries}) - (has_own ? 1 : 0);
    for (std::size_t i = 0; i < std::min(count, recipients_.size()); ++i)
      std::swap(recipients_[i], recipients_[i + random_.below(recipients_.size() - i)]);
    recipients_.resize(std::min(count, recipients_.size()));
  }
  for (const Node replica : recipients_) {
    const bool in_reach = ask(write, replica);
    if (!production_.hinted_handoff) continue;
    write.owed_hint[replica] = is_within_window(write, replica);
    if (!in_reach && write.owed_hint[replica]) keep_hint(write, replica);
  }
}

void Coordinator::on_ack(Operation& write, const Message& ack) {
  if (production_.hinted_handoff) write.owed_hint[ack.replica] = false;
  const bool goes_on = write.is_running && write.state != Operation::State::failed;
  if (ack.from == write.coordinator && writes_first(write) && goes_on) spread(write);
  const bool counts = !write.is_over() && write.rule->take(write.missing, ack.replica, ack.from == ack.replica);
  if (counts && write.missing.none()) finish(write, Operation::State::succeeded);
}

void Coordinator::on_ack_timeout(Operation& write) {
  keep_owed_hints(write);
  if (!write.is_over() && write.missing.none()) finish(write, Operation::State::succeeded);
}

void Coordinator::keep_owed_hints(Operation& write) {
  for (Node replica = 0; production_.hinted_handoff && write.is_running && replica < roster_.replicas(); ++replica) {
    if (write.owed_hint[replica] && is_within_window(write, replica)) keep_hint(write, replica);
  }
}

void Coordinator::keep_hint(Operation& write, Node replica) {
  hints_.keep(write.coordinator, replica, write.version);
  if (write.rule->level() == Level::any) write.rule->take(write.missing, replica, /*is_primary=*/false);
}

bool Coordinator::is_within_window(const Operation& write, Node replica) const {
  const double absence = outbox_.out_of_reach_for(write.coordinator, replica, replica).value_or(0);
  return not_after(absence, production_.hinted_handoff->window);
}

}  // namespace quorumsim::protocol
