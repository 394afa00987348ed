#pragma once

#include <span>
#include <vector>

#include "sim/model/distribution.hpp"

namespace quorumsim {

/// A distribution whose CDF is straight between knots: what percentiles and histograms become. Two knots with one
/// value make an atom, and two with one probability make a gap.
class QuantileTable final : public Distribution {
 public:
  struct Knot {
    double probability;
    double value;

    bool operator==(const Knot&) const = default;
  };

  /// Neither column may fall, and the probabilities run from 0 to 1.
  explicit QuantileTable(std::vector<Knot> knots, double unmeasured_tail = 0);

  std::span<const Knot> knots() const { return knots_; }

  std::string_view name() const override { return "table"; }
  bool is_measured() const override { return true; }
  std::vector<Atom> data() const override;
  double draw(Random& random) const override { return quantile(random.uniform()); }
  double draw_length_biased(Random& random) const override;
  double cdf(double x) const override;
  double survival(double x) const override;
  double density(double x) const override;
  double quantile(double p) const override;
  double mean() const override { return running_means_.back(); }
  std::vector<Atom> atoms() const override;
  std::vector<double> kinks() const override;
  double unmeasured_tail() const override { return unmeasured_tail_; }

 private:
  /// Returns the index of the first knot whose value is above x.
  std::size_t knot_above(double x) const;

  std::vector<Knot> knots_;
  /// This is what the segments up to each knot add to the mean.
  std::vector<double> running_means_;
  double unmeasured_tail_;
};

}  // namespace quorumsim
