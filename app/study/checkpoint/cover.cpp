#include "app/study/checkpoint/cover.hpp"

#include <algorithm>
#include <cstdint>

namespace quorumsim::study {

// Weighted interval scheduling. A greedy choice could miss an exact tiling, and call finished work unfinished.
std::vector<std::size_t> best_cover(std::span<const TrialRange> ranges) {
  const auto count_before = [&](const TrialRange& range) {
    const auto ends_in_time = [&](const TrialRange& other) { return other.end() <= range.first; };
    return static_cast<std::size_t>(std::partition_point(ranges.begin(), ranges.end(), ends_in_time) - ranges.begin());
  };
  // The most trials that the first i ranges can give.
  std::vector<std::uint64_t> most(ranges.size() + 1, 0);
  for (std::size_t i = 0; i < ranges.size(); ++i) {
    most[i + 1] = std::max(most[i], most[count_before(ranges[i])] + ranges[i].count);
  }
  std::vector<std::size_t> chosen;
  for (std::size_t i = ranges.size(); i > 0;) {
    if (most[i] == most[i - 1]) {
      --i;
    } else {
      chosen.push_back(i - 1);
      i = count_before(ranges[i - 1]);
    }
  }
  std::reverse(chosen.begin(), chosen.end());
  return chosen;
}

std::vector<TrialRange> gaps(TrialRange whole, std::span<const TrialRange> parts) {
  std::vector<TrialRange> found;
  std::uint64_t next = whole.first;
  for (const TrialRange& part : parts) {
    if (part.first > next) found.push_back({next, part.first - next});
    next = part.end();
  }
  if (next < whole.end()) found.push_back({next, whole.end() - next});
  return found;
}

}  // namespace quorumsim::study
