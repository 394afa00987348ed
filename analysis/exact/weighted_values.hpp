#pragma once

#include <vector>

#include "analysis/exact/solution.hpp"
#include "sim/model/distribution.hpp"

namespace quorumsim::exact {

/// Durations with weights, as a distribution. It never sorts them, since a recording gives millions.
class WeightedValues {
 public:
  /// `value` may be `never`.
  void add(double value, double weight);

  bool empty() const { return total_ == 0; }
  /// The smallest value with at least this share of the weight at or below it. It reorders the values.
  double quantile(double probability);
  double mean() const;

 private:
  /// Those above 0.
  std::vector<Atom> values_;
  long double total_ = 0;
  long double above_zero_ = 0;
};

}  // namespace quorumsim::exact
