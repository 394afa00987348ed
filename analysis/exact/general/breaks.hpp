#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "analysis/exact/general/leg.hpp"

namespace quorumsim::exact {

/// Where a function of time bends or jumps. A bend is a point. A jump is as wide as a tie, so that the function is
/// safely on one side of it at `low`, and on the other at `high`; instants in between count as after it.
struct Break {
  double low = 0;
  double high = 0;

  bool is_jump() const { return low < high; }
};

/// Sorts the breaks, and joins those that overlap.
void join(std::vector<Break>& breaks);

/// The breaks in the distribution of first + second. They are all listed if there are no more than `most`, and
/// otherwise only the largest, which leaves the others to show as roughness.
std::vector<Break> breaks_of_sum(const Leg& first, const Leg& second, std::size_t most);

/// The same for first − second − lead. `route` is the latency that the first leg takes beside its delay.
std::vector<Break> breaks_of_difference(const Leg& first, const Leg& second, double lead, double route,
                                        std::size_t most);

/// What joined breaks leave of `whole`. The last gap reaches past the last break.
std::vector<Span> gaps_between(std::span<const Break> breaks, Span whole);

}  // namespace quorumsim::exact
