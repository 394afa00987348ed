#pragma once

#include <cstddef>
#include <vector>

#include "analysis/exact/budget.hpp"
#include "analysis/exact/curve.hpp"

namespace quorumsim::exact {

/// A Markov chain in continuous time whose every move is to a later state. All its sums have positive terms, so small
/// probabilities keep their digits.
class MarkovChain {
 public:
  struct Move {
    std::size_t to;
    double rate;
  };
  /// A number for each state.
  using Vector = std::vector<double>;

  /// `moves` lists the moves out of each state.
  MarkovChain(std::vector<std::vector<Move>> moves, Budget& budget);

  /// Returns the distribution a time later. Throws Unsupported if that takes too many steps.
  Vector after(Vector distribution, double time);
  /// Returns the distribution after an exponential time with this rate, which may be 0 or infinite.
  Vector after_exponential(Vector distribution, double rate);
  /// Returns the expected value of the state over time. No move may raise the value. The curve copies the chain.
  Curve expectation(const Vector& start, const Vector& values);

 private:
  /// Charges for visits to states and moves, and throws Unsupported once they have been too many.
  void count_visits(double visits);
  /// Takes one step of the uniformised chain. Steps come at the fastest rate of any state, so most may go nowhere.
  void step(Vector& distribution);
  Vector after_steps(Vector distribution, double mean_steps);
  /// Returns the matrix of the transitions over the mean time of 2^level steps.
  const std::vector<Vector>& leap(std::size_t level);
  bool should_leap(double time) const;
  /// Returns whether the chance that any move is still to come has underflowed.
  bool has_settled_by(double time) const;

  std::vector<std::vector<Move>> moves_;
  Vector leaving_rate_;
  double fastest_ = 0;
  double slowest_;
  double visits_per_step_ = 0;
  Budget& budget_;
  double visits_ = 0;
  std::vector<std::vector<Vector>> leaps_;
};

}  // namespace quorumsim::exact
