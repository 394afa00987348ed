#pragma once

#include <compare>
#include <vector>

#include "analysis/exact/budget.hpp"
#include "analysis/exact/quadrature/message_delay.hpp"

namespace quorumsim::exact {

/// An event about two independent delays: `delay`, and the *given* delay, whose value is z. For each z, its probability
/// is one value of the CDF or the survival function of `delay`.
struct Event {
  enum class Kind {
    /// delay + z ≤ time.
    sum_within,
    /// delay + z > time.
    sum_beyond,
    /// delay > time + z.
    outlasts,
  };

  Kind kind = Kind::sum_within;
  const MessageDelay* delay = nullptr;
  double time = 0;

  auto operator<=>(const Event&) const = default;
};

/// Returns the event's probability when z is drawn from `given`, aiming at a relative error of `tolerance`.
Value probability(const Event& event, const MessageDelay& given, double tolerance, Budget& budget);

/// An event's probability, expanded in orthonormal polynomials on the cells of `given`. The joint probability of two
/// events is then a dot product, so a table of m events against n others takes m + n integrals rather than m × n.
struct Expansion {
  /// What bounds the error on one cell.
  struct Uncertainty {
    /// The norm of what the polynomials leave out.
    double residual = 0;
    /// The error of the integral over the cell.
    double error = 0;
    /// The event's largest probability in the cell.
    double largest = 0;
  };

  /// The event's probability over all z.
  Value total;
  /// The coefficients of each cell in turn.
  std::vector<double> terms;
  std::vector<Uncertainty> uncertainties;

  std::size_t bytes() const {
    return sizeof(Expansion) + terms.size() * sizeof(double) + uncertainties.size() * sizeof(Uncertainty);
  }
};

/// The event must grow less likely with z, which `sum_beyond` does not.
Expansion expand(const Event& event, const MessageDelay& given, double tolerance, Budget& budget);

/// Returns the probability of both events, where they are independent given z. Both must have the same given delay.
Value joint_probability(const Expansion& first, const Expansion& second);

/// Returns the expansion of an event that is the first with probability 1 − share, and otherwise the second.
Expansion blend(const Expansion& first, const Expansion& second, double share);

}  // namespace quorumsim::exact
