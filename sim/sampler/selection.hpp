#pragma once

#include <vector>

#include "sim/sampler/kernels/columns.hpp"
#include "sim/sampler/row.hpp"

namespace quorumsim::sampler {

/// Finds the value of one rank in every column of a matrix, such as each trial's W-th ack. It is Batcher's sorting
/// network less the steps that cannot affect that rank: about n log² m steps, for a rank that is m from either end.
class Selection {
 public:
  /// Rank 1 is the smallest of the `rows`.
  Selection(std::size_t rows, std::size_t rank);

  /// Scrambles the matrix, and returns the row of it that holds the result.
  Row apply(const Columns& columns, Matrix& matrix) const;

  std::size_t steps() const { return network_.size(); }

 private:
  void sort(std::size_t first, std::size_t count);
  void merge(std::size_t left, std::size_t right, std::size_t count);
  void prune();

  std::size_t rows_;
  /// The result's row, which is also its distance from the nearer end.
  std::size_t result_;
  std::vector<Comparator> network_;
};

}  // namespace quorumsim::sampler
