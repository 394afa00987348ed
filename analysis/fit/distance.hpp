#pragma once

#include <functional>
#include <vector>

#include "analysis/fit/series.hpp"

namespace quorumsim::fit {

using Quantile = std::function<double(double)>;
/// Returns the errors of a quantile function. A fit minimises the sum of their squares.
using Residuals = std::function<std::vector<double>(const Quantile&)>;

/// Returns up to `max_points` points of a series' CDF, none at probability 0 or 1, and dense in the tails.
std::vector<CdfPoint> measured_points(const Series& series, std::size_t max_points);

/// How far a distribution is from measured data: about the root mean square of the relative errors of its percentiles.
/// They are spread evenly in log odds, so 99% to 99.9% counts as much as 50% to 90%, where the data reaches that far.
class Distance {
 public:
  explicit Distance(const Series& series);

  /// These return how many percentiles it compares, and whether those all have one value.
  std::size_t cdf_points() const { return targets_.size(); }
  bool all_equal() const { return targets_.front().value == targets_.back().value; }
  /// Returns the median or, if that is 0, the lowest percentile that is not.
  double typical() const { return typical_; }

  /// Returns the distance that sampling noise alone would put between this data and its true distribution.
  double noise() const { return noise_; }

  std::vector<double> residuals(const Quantile& quantile) const;
  double of(const Quantile& quantile) const;

  /// Returns residuals that are independent and equally precise if the data comes from a distribution close to `near`.
  Residuals decorrelated(const Quantile& near) const;

 private:
  struct Target {
    double probability;
    double value;
    /// These sum to 1.
    double weight;
  };

  /// Applies a logarithm that becomes linear well below the typical value, where relative errors no longer matter.
  double scaled(double value) const;
  double sampling_noise(const Series& series) const;

  std::vector<Target> targets_;
  double typical_ = 0;
  double noise_ = 0;
};

}  // namespace quorumsim::fit
