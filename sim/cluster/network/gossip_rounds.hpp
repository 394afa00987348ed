#pragma once

#include <map>
#include <utility>
#include <vector>

#include "sim/cluster/network/fault_injector.hpp"
#include "sim/cluster/network/renewals.hpp"
#include "sim/cluster/network/transport.hpp"
#include "sim/protocol/store.hpp"

namespace quorumsim::cluster {

/// Times each replica's rounds of anti-entropy.
///
/// Rounds go on for ever, before the write and after it, but most can change nothing and are not played. A replica
/// whose rounds are of no use *sleeps*, as all do at first. Just before a version or a fault changes, it *wakes*: it
/// works out when its last few rounds were, and sends those of their messages that would still be on their way. A pull
/// request that is still on its way from an even earlier round is a *straggler*.
///
/// Under rumor mongering, a replica that has no rumor sends nothing. So each sleeps and wakes on its own, and there is
/// nothing to replay.
///
/// With Effect::idle_replies_matter, waking also replays the replies to those messages. With
/// Effect::idle_rounds_matter, all replicas wake as the run begins, and none sleeps again.
class GossipRounds : Component {
 public:
  /// The scenario must have anti-entropy.
  GossipRounds(const Component& shared, protocol::Store& store, const FaultInjector& faults, Transport& transport);

  void reset();
  /// A version is about to change at this replica or, without one, a fault is.
  void before_change(std::optional<Node> replica = std::nullopt);
  /// Wakes every replica, which brings the count of messages up to date. Later sleep is then counted too.
  void count_idle_rounds();
  /// Returns whether the replica has a rumor that it is still to push, now or after a fault.
  bool has_rumor(Node replica) const;
  void on_round(Node replica);
  void on_straggler(Node replica);

 private:
  struct Schedule {
    bool asleep = true;
    /// This is the time of the first round that the replica slept through.
    double missed = -never;
    /// These are the spans of time whose rounds were not played even on waking. Stragglers come from these.
    std::vector<std::pair<double, double>> skipped;
    bool straggler_due = false;
  };

  void swap_random(Node replica);
  void wake(Node replica);
  void replay_round(Node replica, double at);
  void replay_in_order();
  void count_skipped(Node replica, double rounds);
  Renewal first_round_from(double time, double missed);
  double round_after(double round);
  bool can_gossip(Node replica) const;
  bool is_stranded(Node replica) const;
  bool may_sleep(Node replica);
  bool can_change_anything(Node replica) const;
  void schedule(Event::Type type, Node replica, double at);
  void schedule_straggler(Node replica);

  const AntiEntropy& anti_entropy_ = *scenario_.anti_entropy;
  protocol::Store& store_;
  const protocol::Gossiper& gossiper_ = store_.gossiper();
  const FaultInjector& faults_;
  Transport& transport_;
  /// With common random numbers, each replica draws its intervals and its peers from one of these.
  std::vector<Random> own_random_;
  double mean_interval_ = anti_entropy_.interval.mean();
  bool replays_replies_ = scenario_.may(Effect::idle_replies_matter);
  bool plays_all_ = scenario_.may(Effect::idle_rounds_matter);
  bool spreads_rumors_ = gossiper_.promise() == policy::Promise::rumor;
  /// Under load, no replica goes back to sleep if channels are FIFO, because waking cannot order the messages that it
  /// replays among the real ones.
  bool stays_awake_ = plays_all_ || (scenario_.ordered_links && production_.workload);
  /// This is how far back waking replays rounds, and whether a message can take longer than that.
  double lookback_ = 0;
  bool has_stragglers_ = false;

  std::vector<Schedule> schedules_;
  /// This list is not maintained under rumor mongering, where each replica sleeps and wakes on its own.
  std::vector<Node> sleepers_;
  /// With `replays_replies_`, these are the messages that waking has yet to replay, keyed by when they were sent.
  std::multimap<double, Message> backlog_;
  std::size_t rounds_since_change_ = 0;
  double changed_at_ = 0;
  bool all_agree_ = false;
  bool is_counting_ = false;
};

}  // namespace quorumsim::cluster
