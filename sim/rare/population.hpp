#pragma once

#include <vector>

#include "sim/rare/starter.hpp"

namespace quorumsim::rare {

/// A population whose mean weight falls below this is taken to have died out.
inline constexpr double extinct_weight = 1e-26;

/// How far a population has to go: until `t`, by when its mean weight will have fallen to about `weight`.
struct Goal {
  double t = 0;
  double weight = extinct_weight;
};

/// Trials whose reads would still be stale at the time t after the commit that the population has reached. A negative
/// t stands for the time before the read's request arrives.
class Population {
 public:
  Population(const Model& model, std::size_t size, Goal goal, const Random& random);
  Population(const Population&) = delete;
  Population& operator=(const Population&) = delete;

  /// Returns a t at which gossip has yet to begin in most of the trials.
  double first_time() const;
  /// Takes each trial to the moment at which a read at `t` would reach its first responder.
  void advance(double t);
  /// Replaces light trials with copies of heavy or promising ones. No trial's expected weight changes.
  void resample();

  double mean_weight() const;
  /// Returns the total weight of the trials in which the read is stale at all the responders that it needs to be.
  double stale_weight();
  /// Returns the effective share of the trials, from 0 to 1. It is near 1 after resample(), and falls from there.
  double evenness();
  std::uint64_t events() const { return stepper_.events(); }

  /// A pilot run saves and restores these, in order to try a step again.
  std::vector<Particle> particles;

 private:
  std::size_t shield_of(Replicas held, Replicas fresh) const;
  void allot_copies();

  const Model& model_;
  double size_;
  Goal goal_;
  Random random_;
  Stepper stepper_;
  std::vector<Origin> origins_;
  double t_ = 0;
  /// This is how many copies each particle is due.
  std::vector<double> due_;
  std::vector<std::size_t> shields_;
  Particle spare_;
};

}  // namespace quorumsim::rare
