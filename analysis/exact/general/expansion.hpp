#pragma once

#include <compare>
#include <vector>

#include "analysis/exact/general/leg.hpp"
#include "analysis/exact/work.hpp"

namespace quorumsim::exact {

/// An event about two independent delays: `leg`, and another, the *given* leg, whose value is z. For each z, its
/// probability is one value of the CDF or the survival function of `leg`.
struct Event {
  enum class Kind {
    /// leg + z ≤ time.
    sum_within,
    /// leg + z > time.
    sum_beyond,
    /// leg > time + z.
    outlasts,
  };

  Kind kind = Kind::sum_within;
  const Leg* leg = nullptr;
  double time = 0;

  auto operator<=>(const Event&) const = default;
};

/// The event's probability when z is drawn from `given`, aiming at a relative error of `tolerance`.
Value probability(const Event& event, const Leg& given, double tolerance, Work& work);

/// An event's probability, expanded in orthonormal polynomials on the cells of `given`. The joint probability of two
/// events is then a dot product, so a table of m events against n others takes m + n integrals rather than m × n.
struct Expansion {
  /// What bounds the error on one cell.
  struct Doubt {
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
  std::vector<Doubt> doubts;

  std::size_t bytes() const {
    return sizeof(Expansion) + terms.size() * sizeof(double) + doubts.size() * sizeof(Doubt);
  }
};

/// Only for an event that grows less likely with z, which `sum_beyond` does not.
Expansion expand(const Event& event, const Leg& given, double tolerance, Work& work);

/// The probability of both events, where they are independent given z. Both must have the same given leg.
Value joint_probability(const Expansion& first, const Expansion& second);

/// The first with probability 1 − share, and otherwise the second.
Expansion blend(const Expansion& first, const Expansion& second, double share);

}  // namespace quorumsim::exact
