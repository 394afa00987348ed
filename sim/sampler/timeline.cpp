#include "sim/sampler/timeline.hpp"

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
  if (positive != ascending_.end()) {
    lowest_bits_ = std::bit_cast<std::int64_t>(*positive / 2);
    highest_bits_ = std::bit_cast<std::int64_t>(ascending_.back());
  }
  constexpr std::size_t cells_per_time = 8;
  while (cell_of(never) > cells_per_time * size()) ++dropped_bits_;

  guide_.assign(cell_of(never) + 2, 0);
  for (const double time : ascending_) ++guide_[cell_of(time) + 1];
  first_step_ = std::bit_floor(*std::max_element(guide_.begin(), guide_.end()));
  std::partial_sum(guide_.begin(), guide_.end(), guide_.begin());
  ascending_.resize(size() + 2 * first_step_, never);
}

}  // namespace quorumsim::sampler
