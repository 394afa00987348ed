#pragma once

#include "sim/model/scenario.hpp"

namespace quorumsim::sampler {

/// Rounds were running before the write, and their pull requests may still be on their way when it lands. The older a
/// round, the less likely that is, so rounds are dealt with in three ways by their age.
struct LookBack {
  explicit LookBack(const Scenario& scenario);

  /// Rounds up to this age are played like any other.
  double recent = 0;
  /// Those from there to this age are *old*. They are timed too, but count only if their delay is `slow`.
  double old = 0;
  double slow = 0;
  double chance_of_slow = 0;
  /// If this is true, still older ones can count. So few of their requests are left that they form a Poisson process.
  bool has_stragglers = false;

  /// Draws a delay, given that it is above `slow`.
  double draw_slow(const Delay& delay, Random& random) const;
};

}  // namespace quorumsim::sampler
