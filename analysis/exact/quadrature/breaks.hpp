#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "analysis/exact/quadrature/message_delay.hpp"

namespace quorumsim::exact {

/// Where a function of time bends or jumps, and so where a panel of polynomials must end. A bend is a point. A jump
/// spans all the instants that tie with it (see tie_tolerance), so that in spite of rounding the function is on one
/// side of it at `low`, and on the other at `high`. Instants in between count as after it.
struct Break {
  double low = 0;
  double high = 0;

  bool is_jump() const { return low < high; }
};

/// Sorts the breaks, and joins those that overlap.
void join(std::vector<Break>& breaks);

/// Lists the breaks in the distribution of first + second. If there are more than `max_breaks`, it lists only the
/// largest, which leaves the others to show as roughness.
std::vector<Break> breaks_of_sum(const MessageDelay& first, const MessageDelay& second, std::size_t max_breaks);

/// Does the same for first − second − lead, where only times from 0 matter. `route` is the latency that is added to the
/// first delay: it makes the instants later, and so the ties wider.
std::vector<Break> breaks_of_difference(const MessageDelay& first, const MessageDelay& second, double lead,
                                        double route, std::size_t max_breaks);

/// Estimates how often a table evaluates a function of two delays in each gap. It is constant if both are discrete.
inline double rows_per_gap(const MessageDelay& a, const MessageDelay& b) {
  return a.is_discrete && b.is_discrete ? 1 : 16;
}

/// Returns the smooth stretches that joined breaks leave of `whole`. The last gap reaches past the last break.
std::vector<Span> gaps_between(std::span<const Break> breaks, Span whole);

}  // namespace quorumsim::exact
