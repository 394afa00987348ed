#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "sim/model/hazard.hpp"
#include "sim/model/scenario.hpp"

namespace quorumsim::rare {

/// A set of replicas, with a bit for each.
using Replicas = std::uint64_t;
inline constexpr std::size_t max_replicas = 64;

inline Replicas only(std::size_t replica) { return Replicas{1} << replica; }
inline bool has(Replicas set, std::size_t replica) { return (set & only(replica)) != 0; }
inline std::size_t size_of(Replicas set) { return static_cast<std::size_t>(std::popcount(set)); }
inline std::size_t first_of(Replicas set) { return static_cast<std::size_t>(std::countr_zero(set)); }

/// Chooses one uniformly from a set that is not empty.
inline std::size_t pick(Replicas set, Random& random) {
  for (std::size_t skip = std::has_single_bit(set) ? 0 : random.below(size_of(set)); skip > 0; --skip) set &= set - 1;
  return first_of(set);
}

/// How long a timer runs, as a cumulative hazard, so that what is left of it can be drawn at any age. A message that
/// is lost never arrives. Under a correlation, both functions are conditional on the copula's shared normal `score`.
class Lifetime {
 public:
  Lifetime() = default;
  /// The table must outlive this.
  Lifetime(const HazardTable& table, double loss, double correlation);

  double hazard(double age, double score = 0) const {
    double hazard = table_->hazard_at(age);
    if (shared_ > 0) hazard = on_normal_scale(hazard, 1 / own_, -shared_ * score / own_);
    return loss_ > 0 ? 0.0 - std::log(loss_ + (1 - loss_) * std::exp(-hazard)) : hazard;
  }
  /// This one takes no account of a correlation.
  double survival(double age) const { return loss_ + (1 - loss_) * std::exp(-table_->hazard_at(age)); }
  double age_at(double hazard, double score = 0) const {
    if (loss_ > 0) {
      const double arrives_later = std::exp(-hazard) - loss_;
      if (arrives_later <= 0) return never;
      hazard = std::max(0.0, -std::log(arrives_later / (1 - loss_)));
    }
    return table_->value_at(shared_ > 0 ? on_normal_scale(hazard, own_, shared_ * score) : hazard);
  }
  /// Returns whether the timer always runs for the same time.
  bool is_fixed() const { return is_fixed_; }

 private:
  /// Returns the hazard of factor × z + shift, where z is the standard normal score that has this hazard.
  static double on_normal_scale(double hazard, double factor, double shift);

  const HazardTable* table_ = nullptr;
  double loss_ = 0;
  double shared_ = 0;
  double own_ = 1;
  bool is_fixed_ = false;
};

/// What a message between a client and a replica takes: the latency of its route, and then its own delay.
struct Path {
  double route = 0;
  Lifetime delay;
};

/// A client, as one operation sees it.
struct ClientView {
  bool is_write = false;
  /// The operation waits for so many replies from each of these sets.
  std::vector<std::pair<Replicas, std::size_t>> needs;
  /// For each replica, this has the path of the request, and then that of the reply.
  std::vector<std::array<Path, 2>> paths;
};

struct Gossip {
  bool pushes = false;
  bool pulls = false;
  std::size_t fanout = 1;
  Lifetime interval;
  /// This is the time from an arbitrary instant to a replica's next round.
  Lifetime first_round;
  Lifetime message;
  /// A message that has survived this much was lost.
  double hazard_of_loss = never;
  bool is_instant = false;
  double longest_route = 0;
  std::vector<Replicas> peers;
  /// Pull requests may be under way as the write arrives, so rounds are played from this long before. Older requests
  /// are stragglers, which are so few in any one interval that they arrive as a Poisson process.
  double look_back = 0;
  /// This bounds their rate, for all replicas together.
  double straggler_rate = 0;
};

/// A scenario, with tables for its delays and bit sets for its replicas.
class Model {
 public:
  explicit Model(Scenario whole);
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;

  double route(std::size_t from, std::size_t to) const { return routes_.empty() ? 0 : routes_[from * n + to]; }
  /// Returns the set with all its peers.
  Replicas with_peers(Replicas set) const;

  const Scenario scenario;
  const std::size_t n;
  const Replicas all;
  /// These are by replica. The write in `delays` is one that is not lost, while a `lossy_writes` one may be.
  std::vector<PerDelay<Lifetime>> delays;
  std::vector<Lifetime> lossy_writes;
  std::vector<ClientView> writers;
  std::vector<ClientView> readers;
  /// It is empty if anti-entropy can change nothing.
  std::optional<Gossip> gossip;

 private:
  const HazardTable& table_of(const Delay& delay);
  ClientView view_of(const Location& client, bool is_write) const;
  void prepare_gossip();

  std::deque<std::pair<Delay, HazardTable>> tables_;
  std::optional<HazardTable> first_round_;
  std::vector<double> routes_;
};

}  // namespace quorumsim::rare
