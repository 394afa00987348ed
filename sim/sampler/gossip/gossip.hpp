#pragma once

#include <vector>

#include "sim/sampler/gossip/rounds.hpp"

namespace quorumsim::sampler {

/// Returns whether any gossip can arrive.
bool gossips(const Scenario& scenario);

/// Throws LimitError if a batch has played so many rounds that they cost more than `max_cost`, in about nanoseconds, or
/// take some tens of seconds. It also throws if the messages on their way take more than about a gigabyte.
void limit_gossip(std::uint64_t rounds, std::size_t messages, double max_cost);

/// Anti-entropy without an event queue. A replica is fresh from the earliest chain of messages that leads to it from
/// the write, so this is a search for shortest paths. It takes a window of time after another, draws the messages that
/// are sent in it, and relaxes the replicas' times along them. A trial ends as soon as its read is decided.
class Gossip {
 public:
  /// What the trials' reads would find without gossip; see Batch. The last two are matrices.
  struct Reads {
    ConstRow commit;
    ConstRow latency;
    ConstRow stale_before;
    ConstRow requested;
    ConstRow lags;
  };

  Gossip(const Scenario& scenario, Drawer& drawer, std::size_t trials, double max_cost);

  /// Returns about how many rounds of one trial are in memory together.
  static std::size_t rounds_at_once(const Scenario& scenario);

  /// Brings forward the instants at which replicas are `written`, as far as anything measured depends on them.
  void spread(const Reads& reads, Row written);

 private:
  /// A replica whose freshness is measured.
  struct Watch {
    /// This is when a read that starts at the commit reaches it.
    double asked;
    /// If the replica becomes fresh after this, no measurement changes.
    double until;
    Cell cell;
  };

  Row origins_of(std::size_t replica) { return origins_.row(parts_[replica]); }
  void find_origins(ConstRow written);
  void choose_watches(const Reads& reads);
  void update_horizons(double now);
  void skip_stalls(double now, Row written);
  void record(Row written);

  const Scenario& scenario_;
  const Kernels& kernels_;
  double max_cost_;
  double mean_interval_ = scenario_.anti_entropy->interval.mean();
  /// A read that is fresh from `first_time_` is fresh whenever it is measured. None is measured after `last_time_`.
  double first_time_ = scenario_.measure.t_visibility ? 0 : std::ranges::min(scenario_.times);
  double last_time_ = std::ranges::max(scenario_.times);
  /// These give each replica's part of the peer graph, and for each part and trial the instant that times count from.
  std::vector<std::size_t> parts_ = scenario_.anti_entropy->peers.parts();
  Matrix origins_;
  Freshness freshness_;
  Rounds rounds_;
  List<Watch> watches_;
  /// For each trial, this is the least t so far at which its read is fresh.
  std::vector<double> waits_;
};

}  // namespace quorumsim::sampler
