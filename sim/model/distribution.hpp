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
  /// Returns the parameter that scaling leaves unchanged, if there is one: the shape, or the lognormal's sigma.
  virtual double shape() const { return 0; }
  /// A distribution of measured data overrides both. data() returns any list that tells it apart from other data.
  virtual bool is_measured() const { return false; }
  virtual std::vector<Atom> data() const { return {}; }
  bool equals(const Distribution& other) const {
    // The mean tells most data apart without a copy of it.
    return name() == other.name() && shape() == other.shape() && mean() == other.mean() && data() == other.data();
  }

  virtual double draw(Random& random) const = 0;
  /// Draws x with a chance proportional to x, as the interval that covers a given instant is. Needs 0 < mean() < ∞.
  virtual double draw_length_biased(Random& random) const = 0;

  /// Returns P(X ≤ x), for any x.
  virtual double cdf(double x) const = 0;
  /// Returns P(X > x), accurate however small.
  virtual double survival(double x) const = 0;
  /// Returns the density of the continuous part, which leaves out the atoms.
  virtual double density(double x) const = 0;
  /// Returns the smallest x with cdf(x) ≥ p. At 0 and 1 it gives the ends of the support, which may be `never`.
  virtual double quantile(double p) const = 0;
  /// Returns the smallest x with survival(x) ≤ q, accurate however small q is.
  virtual double upper_quantile(double q) const { return quantile(1 - q); }
  /// Returns `never` if the mean is infinite.
  virtual double mean() const = 0;

  /// Returns the α for which survival(x) falls as x^−α; infinite for a lighter tail.
  virtual double tail_index() const { return never; }
  /// Returns the atoms in ascending order.
  virtual std::vector<Atom> atoms() const { return {}; }
  /// Returns the points inside the support at which the density jumps, in ascending order.
  virtual std::vector<double> kinks() const { return {}; }
  /// For measured data, returns the probability beyond its last percentile, where the tail is only assumed.
  virtual double unmeasured_tail() const { return 0; }
};

}  // namespace quorumsim
