#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

namespace quorumsim {

/// Says where to start a search in a list of ascending doubles, none of them negative. Such doubles ascend with their
/// bits, so the leading bits cut a range of them into cells of about equal ratio.
class GuideTable {
 public:
  GuideTable() = default;
  /// The cells cover `low` to `high`, and the first and the last also hold whatever lies beyond.
  GuideTable(std::span<const double> values, double low, double high, std::size_t cells_per_value)
      : low_bits_(std::bit_cast<std::int64_t>(low)), high_bits_(std::bit_cast<std::int64_t>(high)) {
    while (cell_of(high) > cells_per_value * values.size()) ++dropped_bits_;
    earlier_.resize(cell_of(high) + 2);
    for (const double value : values) ++earlier_[cell_of(value) + 1];
    fullest_ = std::ranges::max(earlier_);
    std::partial_sum(earlier_.begin(), earlier_.end(), earlier_.begin());
  }

  /// Returns how many of the values are in cells before the one of `value`, and so are surely below it.
  std::size_t start_for(double value) const { return earlier_[cell_of(value)]; }
  /// Returns the most values that share a cell.
  std::size_t fullest() const { return fullest_; }

 private:
  std::size_t cell_of(double value) const {
    const std::int64_t bits = std::clamp(std::bit_cast<std::int64_t>(value), low_bits_, high_bits_);
    return static_cast<std::size_t>(bits - low_bits_) >> dropped_bits_;
  }

  std::int64_t low_bits_ = 0;
  std::int64_t high_bits_ = 0;
  int dropped_bits_ = 0;
  std::vector<std::uint32_t> earlier_;
  std::size_t fullest_ = 0;
};

}  // namespace quorumsim
