#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <utility>
#include <vector>

#include "analysis/exact/solution.hpp"

/// The numerical core of quadrature. A range is divided into panels, and a function is known on each by its
/// values at nine Gauss–Lobatto nodes. Those include both ends, and every function here is monotone, so no feature can
/// hide between the nodes, and the two ends alone always bound the error.
namespace quorumsim::exact {

inline constexpr std::size_t node_count = 9;
using Nodes = std::array<double, node_count>;

/// A function at the nodes of a panel.
struct Sampled {
  Nodes values{};
  Nodes errors{};
};

/// Collects at(i), the Value at the i-th node, for every node.
Sampled sample_nodes(const auto& at) {
  Sampled f;
  for (std::size_t i = 0; i < node_count; ++i) {
    const Value found = at(i);
    f.values[i] = found.value;
    f.errors[i] = found.error;
  }
  return f;
}

struct Lobatto {
  /// The nodes lie on −1 … 1.
  Nodes position;
  /// The weights add up to 1, so they give a function's mean over the panel.
  Nodes weight;
  /// Row k takes the values to the coefficient of the k-th Legendre polynomial.
  std::array<Nodes, node_count> to_legendre;
  /// Row i takes the values of g to the weight of node i in ∫ f dg.
  std::array<Nodes, node_count> to_stieltjes;

  /// Returns a node's position on 0 … 1.
  double fraction(std::size_t node) const { return (position[node] + 1) / 2; }
};

const Lobatto& lobatto();

inline double dot(const Nodes& a, const Nodes& b) { return std::inner_product(a.begin(), a.end(), b.begin(), 0.0); }

/// Returns the Legendre polynomials at y, from degree 0.
Nodes legendre(double y);

/// Returns the coefficients of the polynomial through the values, from the constant up.
Nodes powers_through(const Nodes& values);

inline double evaluate(const Nodes& powers, double y) {
  double value = 0;
#pragma GCC unroll 9
  for (std::size_t k = 1; k <= node_count; ++k) value = value * y + powers[node_count - k];
  return value;
}

/// Returns how far the polynomial through the values may be from the function, judged by its four highest terms.
double interpolation_error(const Nodes& values);

/// Estimates the error of its mean over the panel, in which errors of opposite signs largely cancel.
inline double mean_error(const Nodes& values) { return interpolation_error(values) / 8; }

/// The range of a panel. One that covers more than a factor of two has its nodes on a logarithmic scale.
struct Span {
  double low = 0;
  double high = 0;
  /// How many halvings made it.
  int depth = 0;

  bool logarithmic() const { return low > 0 && high > 2 * low; }
  Nodes nodes() const;
  /// Returns where x is among the nodes, on −1 … 1.
  double position(double x) const;
  /// Returns false once doubles are too coarse to place the nodes of its halves.
  bool divisible() const { return high - low > 1e-14 * high && high > 1e-290; }
  /// A span from 0 is cut ever closer to 0 as `depth` grows, to reach any scale in a few cuts.
  std::pair<Span, Span> halves() const;
};

/// One panel's share of an integral.
struct Estimate {
  double value = 0;
  double error = 0;
  /// The part of the error that finer panels would remove.
  double reducible = 0;

  void operator+=(const Estimate& other) {
    value += other.value;
    error += other.error;
    reducible += other.reducible;
  }
};

/// Estimates a monotone function's integral over `mass` from its two ends alone, which makes the error a true bound.
inline Estimate trapezoid(double mass, Value first, Value last) {
  const double unknown = std::abs(mass) * std::abs(last.value - first.value) / 2;
  return {mass * (first.value + last.value) / 2, unknown + std::abs(mass) * std::max(first.error, last.error), unknown};
}

/// Combines a rule's `own` error with the error `inherited` from the values that it was given. Noise in those looks
/// like roughness, so some of the rule's own error is put down to it, and does not count as reducible.
inline Estimate from_noisy_values(double value, double own, double inherited) {
  return {value, own + inherited, std::max(0.0, own - inherited / 4)};
}

/// ∫ f dg over one panel, for one rising g and any monotone f. It needs no density, so g may be any CDF.
class StieltjesRule {
 public:
  StieltjesRule(const Nodes& g, double g_error);

  /// Returns how much g rises.
  double mass() const { return mass_; }
  Estimate from_ends(Value first, Value last) const;
  Estimate from_nodes(const Sampled& f) const;

 private:
  Nodes weight_{};
  double mass_;
  /// How far g is from its polynomial, on average.
  double roughness_ = 0;
  double g_error_;
};

/// How many pieces an integral may usually gain by refining. Rough data would take any number.
inline constexpr std::size_t max_added_pieces = 600;

/// Improves the worst pieces of an integral until its reducible error is within `tolerance` of it, or there are
/// `max_pieces`, and returns their sum. A Piece has an `estimate`. `improve(piece, added)` gives the piece a better
/// one, or makes it one of its halves and adds the other. A piece that it leaves as it is will not be tried again.
template <class Piece>
Estimate refine(std::vector<Piece>& pieces, double tolerance, std::size_t max_pieces, const auto& improve) {
  constexpr double negligible = 1e-60;
  constexpr int max_rounds = 1000;
  for (int round = 0;; ++round) {
    Estimate total;
    double worst = 0;
    for (const Piece& piece : pieces) {
      total += piece.estimate;
      worst = std::max(worst, piece.estimate.reducible);
    }
    const double allowed = tolerance * std::abs(total.value) + negligible;
    if (!(total.reducible > allowed) || pieces.size() >= max_pieces || round == max_rounds) return total;
    // A round takes all the pieces that are nearly as bad as the worst and use more than their share of the allowance.
    const double bar = std::max(worst / 8, allowed / static_cast<double>(pieces.size()));
    std::vector<Piece> added;
    for (Piece& piece : pieces) {
      if (!(piece.estimate.reducible >= bar)) continue;
      piece.estimate.reducible = 0;
      improve(piece, added);
    }
    for (Piece& piece : added) pieces.push_back(std::move(piece));
  }
}

}  // namespace quorumsim::exact
