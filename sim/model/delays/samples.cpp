#include "sim/model/delays/samples.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace quorumsim {

Samples::Samples(std::vector<double> values, double unmeasured_tail)
    : values_(std::move(values)), running_sums_(values_.size()), unmeasured_tail_(unmeasured_tail) {
  std::ranges::sort(values_);
  std::partial_sum(values_.begin(), values_.end(), running_sums_.begin());
}

double Samples::draw_length_biased(Random& random) const {
  const auto found = std::ranges::lower_bound(running_sums_, random.uniform() * running_sums_.back());
  return values_[static_cast<std::size_t>(found - running_sums_.begin())];
}

double Samples::cdf(double x) const {
  return static_cast<double>(std::ranges::upper_bound(values_, x) - values_.begin()) /
         static_cast<double>(values_.size());
}

double Samples::survival(double x) const {
  return static_cast<double>(values_.end() - std::ranges::upper_bound(values_, x)) /
         static_cast<double>(values_.size());
}

double Samples::quantile(double p) const {
  const auto size = static_cast<double>(values_.size());
  // 0.07 × 100 comes out just above 7, and must not round up to 8.
  const double rank = std::ceil(p * size * (1 - tie_tolerance));
  return values_[static_cast<std::size_t>(std::clamp(rank, 1.0, size)) - 1];
}

std::vector<Atom> Samples::atoms() const {
  std::vector<Atom> atoms;
  for (auto first = values_.begin(); first != values_.end();) {
    const auto last = std::upper_bound(first, values_.end(), *first);
    atoms.push_back({*first, static_cast<double>(last - first) / static_cast<double>(values_.size())});
    first = last;
  }
  return atoms;
}

}  // namespace quorumsim
