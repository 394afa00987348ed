#include "sim/protocol/hints.hpp"

namespace quorumsim::protocol {

void Hints::keep(Node holder, Node replica, Version version) {
  Version& kept = holders_[holder].hints[replica];
  kept = winner(kept, version);
  if (outbox_.can_reach(holder, replica)) resume(holder);
}

bool Hints::on_ack(const Message& ack) {
  auto& hints = holders_[ack.to].hints;
  const auto hint = hints.find(ack.replica);
  if (hint != hints.end() && !hint->second.beats(ack.version)) hints.erase(hint);
  return hints.empty();
}

void Hints::erase(Node holder) {
  if (const auto found = holders_.find(holder); found != holders_.end()) found->second.hints.clear();
}

void Hints::on_recovery() {
  for (const auto& [node, holder] : holders_) {
    for (const auto& [replica, version] : holder.hints) {
      if (outbox_.can_reach(node, replica)) resume(node);
    }
  }
}

void Hints::replay(Node node) {
  Holder& holder = holders_[node];
  holder.alarm_set = false;
  for (const auto& [replica, version] : holder.hints) {
    if (!outbox_.can_reach(node, replica)) continue;
    outbox_.send({.kind = Kind::hint, .from = node, .to = replica, .replica = replica, .version = version});
    if (!holder.alarm_set) set_alarm(node, 1);
  }
}

void Hints::resume(Node node) {
  // The holder's periodic task knows nothing of this key, so it is at a random point of its period. Before that may
  // come a whole period, in which a fallback node becomes idle or a coordinator closes its file.
  const bool waits = roster_.is_fallback(node) ? production_.habits.idle_handoff : production_.habits.two_step_replay;
  if (!holders_[node].alarm_set) set_alarm(node, (waits ? 1 : 0) + random_.uniform());
}

void Hints::set_alarm(Node node, double fraction_of_interval) {
  const double interval = roster_.is_fallback(node) ? production_.sloppy_quorum.handoff_interval
                                                    : production_.hinted_handoff->replay_interval;
  holders_[node].alarm_set = true;
  outbox_.set_alarm({.kind = Kind::replay, .from = node, .to = node}, fraction_of_interval * interval);
}

}  // namespace quorumsim::protocol
