#pragma once

#include <cmath>
#include <numeric>
#include <span>
#include <vector>

#include "sim/model/time.hpp"
#include "sim/support/guide_table.hpp"

namespace quorumsim::sampler {

/// A scenario's listed times in ascending order, searched in a few steps however many there are.
class Timeline {
 public:
  /// Takes at least one time, none negative.
  explicit Timeline(std::span<const double> times) : listed_(times.size()) {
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

  std::size_t size() const { return listed_.size(); }
  double at(std::size_t rank) const { return ascending_[rank]; }
  /// Returns the place in the scenario's list of the time at this rank.
  std::size_t listed(std::size_t rank) const { return listed_[rank]; }

  /// Returns how many of the times are below `value`.
  std::size_t count_below(double value) const {
    std::size_t count = guide_.start_for(value);
    for (std::size_t step = first_step_; step > 0; step /= 2) {
      count += step * static_cast<std::size_t>(ascending_[count + step - 1] < value);
    }
    return count;
  }

 private:
  std::vector<std::size_t> listed_;
  /// This is padded with `never`, so that a search cannot run off the end.
  std::vector<double> ascending_;
  GuideTable guide_;
  /// This is the first step of a binary search that covers the fullest cell.
  std::size_t first_step_ = 0;
};

}  // namespace quorumsim::sampler
