#pragma once

#include <span>
#include <utility>
#include <vector>

#include "sim/rare/particle.hpp"

namespace quorumsim::rare {

/// Begins trials: it draws the read, which names the responders, and then the commit from the other replicas' writes.
///
/// What makes a stale read rare may lie in these draws: lost writes, an early commit, a quick read, or a responder that
/// is seldom heard. So each is drawn from a mixture of its true distribution and of others that favour such things, and
/// the trial's weight corrects for that. This is defensive importance sampling.
class Starter {
 public:
  Starter(const Model& model, Random& random);

  /// Runs an ordinary trial, and returns the latencies of its write and its read. One that fails has `never`.
  std::pair<double, double> draw_latencies();
  /// Fills in both, for a population that is to run until t = `horizon`. A trial that cannot be stale gets no weight.
  void begin(Origin& origin, Particle& particle, double horizon);

 private:
  /// Each exchange has its hazard multiplied by `fast` with the probability `share`, and otherwise by `slow`.
  struct Tilt {
    double fast = 1;
    double share = 1;
    double slow = 1;
  };
  /// Within so many hops of a held replica, a write is missed with at least this chance.
  struct Misses {
    std::size_t hops = 0;
    double chance = 0;
  };
  /// A request to one replica and its reply: when each arrived, and the cumulative hazard at which it did.
  struct Exchange {
    std::array<double, 2> arrival{};
    std::array<double, 2> hazard{};
    double rank = 0;
  };

  /// Chooses one of so many proposals, and sets the likelihood ratio of each to 1.
  std::size_t choose_proposal(std::size_t count);
  /// Corrects the weight for the mixture, once `ratios_` has each proposal's likelihood over the true one.
  void weigh_proposals();

  double draw_score(bool is_biased);
  Replicas draw_written(Replicas held, bool is_biased);
  Replicas draw_asked(const ClientView& reader);
  double race(const ClientView& client, Replicas asked, double score, std::span<const Tilt> tilts);
  void weigh_race(const ClientView& client, Replicas asked, double score, std::span<const Tilt> tilts, double end);
  void start_timers(Origin& origin, Particle& particle, const ClientView& writer, double commit);

  const Model& model_;
  Random& random_;
  std::vector<Tilt> write_tilts_;
  std::vector<Tilt> read_tilts_;
  std::vector<Misses> misses_;

  /// The rest is about the trial that is being drawn.
  double weight_ = 1;
  std::vector<double> ratios_;
  std::vector<Exchange> exchanges_;
  /// These are the replicas whose replies the last race took.
  Replicas taken_ = 0;
  std::vector<std::size_t> order_;
};

}  // namespace quorumsim::rare
