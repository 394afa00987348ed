#pragma once

#include <map>

#include "sim/protocol/component.hpp"

namespace quorumsim::protocol {

/// Hinted handoff: coordinators and fallback nodes hold the writes that a replica missed, and send each again and again
/// until it is acknowledged.
class Hints : Component {
 public:
  explicit Hints(const Component& store) : Component(store) {}

  void reset() { holders_.clear(); }

  void keep(Node holder, Node replica, Version version) {
    Version& kept = holders_[holder].hints[replica];
    kept = winner(kept, version);
    if (outbox_.can_reach(holder, replica)) resume(holder);
  }

  /// Sends a holder's hints to the replicas that it can reach.
  void replay(Node node) {
    Holder& holder = holders_[node];
    holder.alarm_set = false;
    for (const auto& [replica, version] : holder.hints) {
      if (!outbox_.can_reach(node, replica)) continue;
      outbox_.send({.kind = Kind::hint, .from = node, .to = replica, .replica = replica, .version = version});
      if (!holder.alarm_set) set_alarm(node, 1);
    }
  }

  /// Returns whether the holder now has no hints left.
  bool on_ack(const Message& ack) {
    auto& hints = holders_[ack.to].hints;
    const auto hint = hints.find(ack.replica);
    if (hint != hints.end() && !hint->second.beats(ack.version)) hints.erase(hint);
    return hints.empty();
  }

  /// The holder has lost its data.
  void erase(Node holder) {
    if (const auto found = holders_.find(holder); found != holders_.end()) found->second.hints.clear();
  }

  /// A holder sets no alarm while all of its replicas are out of reach, so it must hear when that may have changed.
  void on_recovery() {
    for (const auto& [node, holder] : holders_) {
      for (const auto& [replica, version] : holder.hints) {
        if (outbox_.can_reach(node, replica)) resume(node);
      }
    }
  }

  /// Returns whether test(holder, replica) is true of any hint.
  bool any_of(auto test) const {
    return std::ranges::any_of(holders_, [&](const auto& holder) {
      return std::ranges::any_of(holder.second.hints, [&](const auto& hint) { return test(holder.first, hint.first); });
    });
  }

 private:
  struct Holder {
    /// Only the winning version matters to each replica.
    std::map<Node, Version> hints;
    bool alarm_set = false;
  };

  void resume(Node node) {
    // The holder's periodic task knows nothing of this key, so it is at a random point of its period. Before that may
    // come a whole period, in which a fallback node becomes idle or a coordinator closes its file.
    const bool waits = roster_.is_fallback(node) ? production_.habits.idle_handoff : production_.habits.two_step_replay;
    if (!holders_[node].alarm_set) set_alarm(node, (waits ? 1 : 0) + random_.uniform());
  }

  void set_alarm(Node node, double fraction_of_interval) {
    const double interval = roster_.is_fallback(node) ? production_.sloppy_quorum.handoff_interval
                                                      : production_.hinted_handoff->replay_interval;
    holders_[node].alarm_set = true;
    outbox_.set_alarm({.kind = Kind::replay, .from = node, .to = node}, fraction_of_interval * interval);
  }

  std::map<Node, Holder> holders_;
};

}  // namespace quorumsim::protocol
