#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "analysis/exact/solution.hpp"

/// A function is known on a panel by its values at nine Gauss–Lobatto nodes. Those include both ends, and every
/// function here is monotone, so no feature can hide between the nodes, and the ends alone always bound the error.
namespace quorumsim::exact {

inline constexpr std::size_t node_count = 9;
using Nodes = std::array<double, node_count>;

struct Lobatto {
  /// On −1 … 1.
  Nodes position;
  /// They add up to 1.
  Nodes weight;
  /// Row k takes the values to the coefficient of the k-th Legendre polynomial, or of the k-th power.
  std::array<Nodes, node_count> to_legendre;
  std::array<Nodes, node_count> to_powers;
  /// Row i takes the values of g to the weight of node i in ∫ f dg.
  std::array<Nodes, node_count> to_stieltjes;
};

const Lobatto& lobatto();

inline double dot(const Nodes& a, const Nodes& b) {
  double sum = 0;
  for (std::size_t i = 0; i < node_count; ++i) sum += a[i] * b[i];
  return sum;
}

/// The Legendre polynomials at y, from degree 0.
Nodes legendre(double y);

/// The coefficients of the polynomial through the values, from the constant up.
Nodes powers_through(const Nodes& values);

inline double evaluate(const Nodes& powers, double y) {
  double value = 0;
#pragma GCC unroll 9
  for (std::size_t k = 1; k <= node_count; ++k) value = value * y + powers[node_count - k];
  return value;
}

/// How far the polynomial through the values may be from the function, judged by its four highest terms.
double interpolation_error(const Nodes& values);

/// The same for their mean.
inline double mean_error(const Nodes& values) { return interpolation_error(values) / 8; }

/// A stretch of time. One that covers more than a factor of two has its nodes on a logarithmic scale.
struct Span {
  double low = 0;
  double high = 0;

  bool logarithmic() const { return low > 0 && high > 2 * low; }
  Nodes nodes() const;
  /// On −1 … 1.
  double position(double x) const;
  bool divisible() const { return high - low > 1e-14 * high && high > 1e-290; }
  /// A span from 0 is cut ever closer to 0 as `depth` grows, to reach any scale in a few cuts.
  std::pair<Span, Span> halves(int depth) const;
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

/// Integrates monotone functions against a rising function g, over one panel.
class StieltjesRule {
 public:
  StieltjesRule() = default;
  StieltjesRule(const Nodes& g, double g_error);

  double mass() const { return mass_; }
  Estimate from_ends(Value first, Value last) const;
  Estimate from_nodes(const Nodes& f, const Nodes& f_error) const;

 private:
  Nodes weight_{};
  double mass_ = 0;
  double roughness_ = 0;
  double g_error_ = 0;
};

/// Improves the worst pieces of an integral until its reducible error is within `tolerance` of it, or there are `most`.
/// A Piece has an `estimate`. `improve` changes the piece, and may add others to the list that it is given.
template <class Piece, class Improve>
void refine(std::vector<Piece>& pieces, double tolerance, std::size_t most, Improve improve) {
  constexpr double negligible = 1e-60;
  std::vector<Piece> added;
  for (int round = 0; round < 1000 && pieces.size() < most; ++round) {
    Estimate total;
    double worst = 0;
    for (const Piece& piece : pieces) {
      total += piece.estimate;
      worst = std::max(worst, piece.estimate.reducible);
    }
    const double allowed = tolerance * std::abs(total.value) + negligible;
    if (!(total.reducible > allowed)) return;
    const double bar = std::max(worst / 8, allowed / static_cast<double>(pieces.size()));
    for (Piece& piece : pieces) {
      if (piece.estimate.reducible >= bar) improve(piece, added);
    }
    for (Piece& piece : added) pieces.push_back(std::move(piece));
    added.clear();
  }
}

}  // namespace quorumsim::exact
