#pragma once

#include "sim/sampler/drawer.hpp"
#include "sim/sampler/gossip/freshness.hpp"
#include "sim/sampler/gossip/look_back.hpp"
#include "sim/sampler/gossip/peers.hpp"

namespace quorumsim::sampler {

/// Draws the rounds of anti-entropy in all the trials of a batch, as one list, and turns them into messages. When a
/// round comes, whom it picks and how long its messages take owe nothing to who is fresh, so they are drawn in bulk.
class Rounds {
 public:
  Rounds(const Scenario& scenario, Drawer& drawer, Freshness& freshness);

  /// Sets going the replicas of each trial whose horizon is above 0, as if they had always been.
  void start();
  /// Adds the messages of the rounds before `end`.
  void play_until(double end);
  /// Stops the replicas of trials that are over.
  void retire(double now);

  /// Brings each trial's `quiet_until` down to the first round that could spread the write, as things stand. It may
  /// leave one that is `soon` or earlier too high. This and skip() are only for rounds without stragglers.
  void find_useful(double now, double soon, Row quiet_until);
  /// Takes each trial's `skipped` off its times. No useful round may fall in that span, or just after it.
  void skip(double now, ConstRow skipped, ConstRow quiet_until);

  const LookBack& look_back() const { return look_back_; }
  std::size_t running() const { return clocks_.size(); }
  /// Returns how many rounds have been played since start().
  std::uint64_t played() const { return played_; }

 private:
  struct Round {
    double at;
    Cell cell;
  };
  struct Request {
    double arrival;
    /// This is the latency of the reply's route.
    double back;
    Cell from;
    Cell to;
  };

  Row draw(const Drawer::Plan& plan, std::size_t count, Draws& room);
  ConstRow draw_delays(std::size_t count);
  ConstRow draw_uniforms(std::size_t count);
  void send_old_requests(Row ages);
  template <class Send>
  void advance(List<Round>& clocks, const Drawer::Plan& interval, double end, Send send);
  void exchange();
  void send_stragglers();
  void reply();
  bool is_useful(Cell cell, double now) const;

  const AntiEntropy& anti_entropy_;
  Drawer& drawer_;
  const Kernels& kernels_ = drawer_.kernels();
  Freshness& freshness_;
  Peers peers_;
  LookBack look_back_;
  double chance_of_loss_;
  bool pushes_, pulls_;
  /// A round may be this early and still tie with a reply to the same replica, as when a round trip is one interval.
  double tie_slack_;
  Delay straggler_gap_;
  Drawer::Plan interval_, covering_interval_, delay_, straggler_interval_;

  /// Each running replica's next round, and the next instant at which a straggler of its may arrive.
  List<Round> clocks_, straggler_clocks_;
  List<std::uint32_t> due_indices_;
  List<Round> unsent_;
  List<Request> requests_;
  Draws intervals_, delays_, uniforms_;
  std::uint64_t played_ = 0;
};

}  // namespace quorumsim::sampler
