#pragma once

#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "sim/model/distribution.hpp"

namespace quorumsim {

/// A random duration. Every delay is held as a flat mixture of scaled and shifted standard distributions, so that is
/// the only form an engine meets. Copies are cheap and share their data.
class Delay {
 public:
  /// With probability `weight`, the delay is shift + scale × a draw. The scale is above 0.
  struct Component {
    double weight = 1;
    double shift = 0;
    double scale = 1;
    std::shared_ptr<const Distribution> distribution;
  };

  /// Makes a delay that is always 0.
  Delay();
  explicit Delay(std::shared_ptr<const Distribution> distribution, double scale = 1, double shift = 0);
  static Delay constant(double value);
  /// Mixes (weight, delay) pairs. The weights are normalised, and those of 0 are dropped.
  static Delay mixture(const std::vector<std::pair<double, Delay>>& parts);

  /// Returns shift + factor × this delay.
  Delay transformed(double factor, double shift) const;

  std::span<const Component> components() const { return *components_; }
  /// Returns the value, if it is always the same.
  std::optional<double> constant_value() const;
  /// Returns whether any component is a set of samples or a table of percentiles.
  bool is_measured() const;
  bool is_zero() const { return constant_value() == 0.0; }

  double draw(Random& random) const;
  /// Distribution describes this function and those that follow.
  double draw_length_biased(Random& random) const;
  double cdf(double x) const;
  double survival(double x) const;
  double quantile(double p) const;
  /// Returns the quantile at which a standard normal is `score`. It keeps its digits far out in either tail.
  double at_normal_score(double score) const;
  double mean() const;
  double tail_index() const;
  double unmeasured_tail() const;

  /// Returns whether both are built of the same components.
  bool operator==(const Delay& other) const;

 private:
  explicit Delay(std::vector<Component> components);

  std::shared_ptr<const std::vector<Component>> components_;
};

}  // namespace quorumsim
