#include "analysis/exact/weighted_values.hpp"

#include <algorithm>

namespace quorumsim::exact {

void WeightedValues::add(double value, double weight) {
  total_ += weight;
  if (value <= 0) return;
  above_zero_ += weight;
  values_.push_back({value, weight});
}

double WeightedValues::quantile(double probability) {
  // 5 rows in 5,000 meet a target of 0.999, however the two sides are rounded.
  const long double allowed = total_ * ((1 - probability) * (1 + 1e-12) + 1e-16);
  if (above_zero_ <= allowed) return 0;
  // The answer is always in first … last, and `above` is the weight of all that lies beyond those.
  auto first = values_.begin();
  auto last = values_.end();
  long double above = 0;
  while (last - first > 1) {
    const auto middle = first + (last - first) / 2;
    std::ranges::nth_element(first, middle, last, {}, &Atom::value);
    long double from_middle = above;
    for (auto atom = middle; atom != last; ++atom) from_middle += atom->probability;
    if (from_middle <= allowed) {
      above = from_middle;
      last = middle;
    } else {
      first = middle;
    }
  }
  return first->value;
}

double WeightedValues::mean() const {
  long double sum = 0;
  for (const Atom& atom : values_) sum += static_cast<long double>(atom.value) * atom.probability;
  return static_cast<double>(sum / total_);
}

}  // namespace quorumsim::exact
