#pragma once

#include <array>
#include <span>
#include <vector>

namespace quorumsim::exact {

/// A matrix of probabilities, with a row for each band of requests and a column for each node. Weighted sums of its
/// rows take most of the time of a grid, so it is kept in floats and in tiles. The sums allow for their rounding.
class BandTable {
 public:
  static constexpr std::size_t columns_per_tile = 16;
  using Cells = std::array<float, columns_per_tile>;

  /// Adds a column. No entry is above 1, and its last ones may be left out if they are 0.
  void add_column(std::span<const double> by_band);

  /// Returns the weighted sum of the rows for each list of weights. It is at least the true sum, or else at most.
  std::vector<std::vector<double>> sums(const std::vector<std::vector<double>>& weights, bool at_least) const;

  /// Returns the number of multiplications that one list of weights takes.
  std::size_t size() const;

 private:
  /// Each has its columns' cells, band by band.
  std::vector<std::vector<Cells>> tiles_;
  std::size_t columns_ = 0;
};

}  // namespace quorumsim::exact
