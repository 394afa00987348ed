#pragma once

#include <vector>

#include "sim/sampler/kernels/kernels.hpp"
#include "sim/sampler/row.hpp"

namespace quorumsim::sampler {

/// Finds the value of one rank in every column of a matrix, such as each trial's W-th ack, in time linear in the rows.
/// A rank near either end comes from a sorting network, and any other from bisection.
class Selection {
 public:
  /// Rank 1 is the smallest of the `rows`.
  Selection(const Kernels& kernels, std::size_t rows, std::size_t rank);

  /// `scratch` is as large as `matrix`, and may be the matrix itself. No value is −∞.
  void apply(ConstRow matrix, Row scratch, Row out) const;

 private:
  void bisect(ConstRow matrix, Row floors) const;

  const Kernels& kernels_;
  std::size_t rank_;
  /// This is empty for rank 1, and where bisection is used.
  std::vector<Comparator> network_;
  std::size_t result_row_;
};

}  // namespace quorumsim::sampler
