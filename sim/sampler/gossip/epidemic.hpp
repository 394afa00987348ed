#pragma once

#include <array>
#include <functional>
#include <optional>
#include <queue>
#include <vector>

#include "sim/model/tally.hpp"
#include "sim/sampler/drawer.hpp"
#include "sim/sampler/gossip/look_back.hpp"
#include "sim/sampler/gossip/peers.hpp"

namespace quorumsim::sampler {

/// Returns whether the scenario needs Epidemic in place of Gossip.
bool needs_epidemic(const Scenario& scenario);

/// Follows a write from replica to replica in the order of time, one trial after another. It is slower than Gossip, but
/// a round may depend on what has happened, as a rumor's does, and it follows a trial to the end of the spreading.
class Epidemic {
 public:
  /// See simulate() for `max_cost`.
  Epidemic(const Scenario& scenario, Drawer& drawer, double max_cost);

  /// Brings forward the instants at which replicas are `written`, in the first `trials` columns. If they apply
  /// writes late, `acknowledged` has the earlier instants at which they sent their acks.
  void spread(Matrix& written, const std::optional<Matrix>& acknowledged, std::size_t trials);
  /// This holds the convergence and the traffic of all those trials.
  const Tally& tally() const { return tally_; }

 private:
  using Replica = std::uint32_t;

  /// Hands out one value at a time from rows that are drawn whole.
  class Stream {
   public:
    std::function<void(Row)> refill;

    void discard() { used_ = values_.size(); }
    double next() {
      if (used_ == values_.size()) {
        refill(values_);
        used_ = 0;
      }
      return values_[used_++];
    }

   private:
    std::array<double, 256> values_{};
    std::size_t used_ = 0;
  };

  /// A contact, or the reply to one.
  struct Message {
    double at;
    Replica from;
    Replica to;
    /// For a contact, this is the latency of its reply's route.
    double back;
    bool is_reply;
    /// It carries the write or, in the reply to a rumor, says that the push was useful.
    bool has_news;
    /// Messages that arrive together are taken in the order sent.
    std::uint64_t number = 0;

    bool operator>(const Message& other) const { return at != other.at ? at > other.at : number > other.number; }
  };

  /// The next round of a replica or, for a straggler, the next time at which an old request of its may arrive.
  struct Clock {
    double at;
    Replica replica;
    bool is_straggler = false;

    bool operator>(const Clock& other) const { return at != other.at ? at > other.at : replica > other.replica; }
  };

  template <class Item>
  using Queue = std::priority_queue<Item, std::vector<Item>, std::greater<>>;

  void follow_trial();
  void start_clocks();
  void set_time(double at);
  void take_rounds();
  void exchange_rumors_at_once();
  void take_next_clock();
  void skip_idle_rounds(double until);
  void take_round(Replica self, bool is_straggler = false);
  bool arrives_at_once(Message& message, double route);
  void on_contact(const Message& contact);
  void on_reply(const Message& reply);
  void reach(Replica replica);

  double first_round_after(double time) { return time + uniforms_.next() * covering_intervals_.next(); }
  std::size_t contacts_of(Replica replica) const { return std::min(gossip_->fanout, gossip_->peers.degree(replica)); }

  const Scenario& scenario_;
  /// It is null if no round has to be played.
  const AntiEntropy* gossip_ = nullptr;
  std::optional<Peers> peers_;
  std::optional<LookBack> look_back_;
  bool pushes_ = false, pulls_ = false, is_synchronous_ = false, has_rumor_ = false, has_feedback_ = false;
  /// This is true if gossip has neither a delay nor a route.
  bool is_instant_ = false;
  double chance_of_loss_ = scenario_.production.faults.loss.gossip;
  double mean_interval_ = 0;
  double max_cost_;
  Stream uniforms_, delays_, intervals_, covering_intervals_;
  /// These give each replica's part of the peer graph, among which gossip can spread, and the size of each part.
  std::vector<std::size_t> parts_, part_sizes_;
  Tally tally_;

  /// These are the arrivals of the client's own write, the earliest first.
  std::vector<Clock> writes_;
  std::vector<double> reached_at_;
  /// These count the replicas of each part that have the write, and the parts in which only some have it.
  std::vector<std::size_t> holders_;
  std::size_t mixed_parts_ = 0;
  /// A replica stops pushing its rumor after this many more useless pushes, or rounds.
  std::vector<std::size_t> interest_;
  /// Synchronous rounds have no clocks. These are the replicas that take the next one, and its number.
  std::vector<Replica> active_;
  double next_round_ = 0;
  Queue<Clock> clocks_;
  Queue<Message> messages_;

  double now_ = 0;
  /// A replica that was reached before this had the write before the current instant.
  double instant_start_ = 0;
  /// This is the latest time at which the write was seen to be spreading.
  double spreading_at_ = 0;
  /// No round before this time has been played.
  double played_since_ = 0;
  double contacts_ = 0, replies_ = 0;
  /// This counts the rounds and messages of a batch. It also marks the peers that a round has picked.
  std::uint64_t steps_ = 0;
  std::vector<std::uint64_t> picked_in_;
};

}  // namespace quorumsim::sampler
