#pragma once

#include <array>
#include <span>
#include <vector>

namespace quorumsim::exact {

/// A matrix of probabilities, with a row for each band and a column for each node, of which weighted sums of the rows
/// are taken. Those take most of a grid's time, so it is kept in floats and in tiles. The sums allow for their
/// rounding.
class BandTable {
 public:
  static constexpr std::size_t columns_per_tile = 16;
  using Cells = std::array<float, columns_per_tile>;

  /// Adds a column. No entry is above 1, and its last ones may be left out if they are 0.
  void add_column(std::span<const double> by_band);

  /// For each list of weights, one for each band, the sum in each column: at most the true one, or at least.
  std::vector<std::vector<double>> sums(const std::vector<std::vector<double>>& weights, bool at_least) const;

  /// The products that one list takes.
  std::size_t size() const;

 private:
  /// Each has its columns' cells, band by band.
  std::vector<std::vector<Cells>> tiles_;
  std::size_t columns_ = 0;
};

}  // namespace quorumsim::exact
