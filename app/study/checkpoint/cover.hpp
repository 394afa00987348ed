#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "sim/model/tally.hpp"

/// Which stored ranges of trials to count, when runs with other shards or other trials have left them overlapping.
namespace quorumsim::study {

/// The indices, ascending, of ranges that do not overlap and together hold as many trials as any such choice can.
/// `ranges` is sorted by end.
std::vector<std::size_t> best_cover(std::span<const TrialRange> ranges);

/// What `parts`, which are ascending and disjoint, leave of `whole`.
std::vector<TrialRange> gaps(TrialRange whole, std::span<const TrialRange> parts);

}  // namespace quorumsim::study
