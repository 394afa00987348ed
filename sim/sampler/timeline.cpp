#include "sim/sampler/timeline.hpp"

#include <cmath>
#include <numeric>

#include "sim/model/time.hpp"

namespace quorumsim::sampler {

Timeline::Timeline(std::span<const double> times) : listed_(times.size()) {
  std::iota(listed_.begin(), listed_.end(), 0);
  if (!std::is_sorted(times.begin(), times.end())) {
    std::sort(listed_.begin(), listed_.end(), [&](std::size_t a, std::size_t b) { return times[a] < times[b]; });
  }
  for (const std::size_t index : listed_) ascending_.push_back(times[index]);

  // The cells start just below the first positive time, or most would be spent on the way up from 0.
  const auto positive = std::upper_bound(ascending_.begin(), ascending_.end(), 0.0);
  constexpr std::size_t cells_per_time = 8;
  guide_ = GuideTable(ascending_, positive == ascending_.end() ? 0 : *positive / 2, std::abs(ascending_.back()),
                      cells_per_time);
  first_step_ = std::bit_floor(guide_.fullest());
  ascending_.resize(size() + 2 * first_step_, never);
}

}  // namespace quorumsim::sampler
