#pragma once

#include <string_view>
#include <vector>

#include "sim/model/random.hpp"
#include "sim/model/time.hpp"

namespace quorumsim {

/// A value that has a probability of its own.
struct Atom {
  double value;
  double probability;

  bool operator==(const Atom&) const = default;
};

/// A distribution on [0, ∞) in standard form: a Delay scales and shifts it. Each kind is one file in delays/.
class Distribution {
 public:
  virtual ~Distribution() = default;

  /// The standard forms are "constant" (always 0), "exponential" (mean 1), "uniform" (on 0…1), "pareto" (minimum 1),
  /// "lognormal" (median 1), "weibull" and "gamma" (scale 1), "samples" and "table".
  virtual std::string_view name() const = 0;
  /// The parameter that scaling leaves, where there is one: the shape, or the lognormal's sigma.
  virtual double shape() const { return 0; }
  /// Measured data, which its name and shape do not define, overrides both. Its data is any list that does.
  virtual bool is_measured() const { return false; }
  virtual std::vector<Atom> data() const { return {}; }
  bool equals(const Distribution& other) const {
    // The mean tells most data apart without a copy of it.
    return name() == other.name() && shape() == other.shape() && mean() == other.mean() && data() == other.data();
  }

  virtual double draw(Random& random) const = 0;
  /// Draws x with a chance proportional to x, as the interval that covers a given instant is. Needs 0 < mean() < ∞.
  virtual double draw_length_biased(Random& random) const = 0;

  /// P(X ≤ x), for any x.
  virtual double cdf(double x) const = 0;
  /// P(X > x), accurate however small.
  virtual double survival(double x) const = 0;
  /// The density of what the atoms leave.
  virtual double density(double x) const = 0;
  /// The smallest x with cdf(x) ≥ p. At 0 and 1 it gives the ends of the support, which may be `never`.
  virtual double quantile(double p) const = 0;
  /// The smallest x with survival(x) ≤ q, accurate however small q is.
  virtual double upper_quantile(double q) const { return quantile(1 - q); }
  /// May be `never`.
  virtual double mean() const = 0;

  /// The α for which survival(x) falls as x^−α; infinite for a lighter tail.
  virtual double tail_index() const { return never; }
  /// In ascending order.
  virtual std::vector<Atom> atoms() const { return {}; }
  /// Where the density jumps inside the support, in ascending order.
  virtual std::vector<double> kinks() const { return {}; }
  /// For measured data, the probability beyond its last percentile: the part of the tail that is assumed, not known.
  virtual double unmeasured_tail() const { return 0; }
};

}  // namespace quorumsim
