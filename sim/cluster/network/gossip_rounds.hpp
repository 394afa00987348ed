#pragma once

#include <utility>
#include <vector>

#include <map>
#include "sim/cluster/network/fault_injector.hpp"
#include "sim/cluster/network/transport.hpp"
#include "sim/cluster/simgrid/timeline.hpp"
#include "sim/protocol/store.hpp"

namespace quorumsim::cluster {

/// Times each replica's rounds of anti-entropy.
///
/// Rounds go on for ever, before the write and after it, but most can change nothing and are not played. A replica
/// whose rounds are of no use *sleeps*, as all do at first. Just before a version or a fault changes, it *wakes*: it
/// works out when its last few rounds were, and sends those of their messages that would still be on their way. A pull
/// request that is still on its way from an even earlier round is a *straggler*.
///
/// With Effect::idle_replies_matter, waking also replays the replies to those messages. With
/// Effect::idle_rounds_matter, all replicas wake as the run begins, and none sleeps again.
class GossipRounds {
 public:
  /// The scenario must have anti-entropy.
  GossipRounds(const Scenario& scenario, protocol::Store& store, const FaultInjector& faults, Transport& transport,
               Timeline& timeline, Random& random);

  void reset();
  void before_change();
  void on_round(Node replica);
  void on_straggler(Node replica);

 private:
  struct Schedule {
    bool asleep = true;
    /// The first round that it slept through.
    double missed = -never;
    /// The spans of time whose rounds were not played even on waking. Stragglers come from these.
    std::vector<std::pair<double, double>> skipped;
    bool straggler_due = false;
  };

  void wake(Node replica);
  void replay(const Message& message, double sent);
  void replay_in_order();
  double first_round_from(double time, double missed);
  bool can_gossip(Node replica) const {
    return !faults_.any() ||
           (!faults_.is_down(replica) && !faults_.is_paused(replica) && gossiper_.peers_of(replica).any_has_joined());
  }
  bool may_sleep(Node replica);
  bool can_change_anything(Node replica) const;
  const std::vector<Message>& round_of(Node replica, double at) {
    return gossiper_.round(replica, store_.replica(replica).version(), at);
  }
  void schedule(Event::Type type, Node replica, double at);
  void schedule_straggler(Node replica);

  const AntiEntropy& anti_entropy_;
  const protocol::Store& store_;
  protocol::Gossiper& gossiper_;
  const FaultInjector& faults_;
  Transport& transport_;
  Timeline& timeline_;
  Random& random_;
  double mean_interval_;
  bool ordered_;
  bool replays_replies_;
  bool plays_all_;
  /// Waking knows nothing of the order between replayed messages and real ones, so under load nobody goes back to
  /// sleep.
  bool stays_awake_;
  /// How far back waking replays rounds, and whether a message can take longer than that.
  double lookback_ = 0;
  bool has_stragglers_ = false;

  std::vector<Schedule> schedules_;
  std::vector<Node> sleepers_;
  /// With `replays_replies_`, the messages that waking has yet to replay, by when they were sent.
  std::multimap<double, Message> backlog_;
  std::size_t rounds_since_change_ = 0;
  bool all_agree_ = false;
};

}  // namespace quorumsim::cluster
