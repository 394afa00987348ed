#pragma once

#include <span>
#include <vector>

#include "sim/model/distribution.hpp"

namespace quorumsim {

/// A list of values, each equally likely.
class Samples final : public Distribution {
 public:
  /// Takes at least one value, none negative, in any order.
  explicit Samples(std::vector<double> values, double unmeasured_tail = 0);

  /// Returns the values in ascending order.
  std::span<const double> values() const { return values_; }

  std::string_view name() const override { return "samples"; }
  bool is_measured() const override { return true; }
  std::vector<Atom> data() const override { return atoms(); }
  double draw(Random& random) const override { return values_[random.below(values_.size())]; }
  double draw_length_biased(Random& random) const override;
  double cdf(double x) const override;
  double survival(double x) const override;
  double density(double /*x*/) const override { return 0; }
  double quantile(double p) const override;
  double mean() const override { return running_sums_.back() / static_cast<double>(values_.size()); }
  std::vector<Atom> atoms() const override;
  double unmeasured_tail() const override { return unmeasured_tail_; }

 private:
  std::vector<double> values_;
  std::vector<double> running_sums_;
  double unmeasured_tail_;
};

}  // namespace quorumsim
