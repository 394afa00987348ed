#include "analysis/exact/quadrature/panel.hpp"

namespace quorumsim::exact {
namespace {

constexpr std::size_t degree = node_count - 1;

/// The inner nodes are 0 and, on each side of it, these turning points of the Legendre polynomial of that degree.
constexpr std::array turning{0.36311746382617816, 0.6771862795107377, 0.8997579954114601};

Lobatto make_lobatto() {
  Lobatto rule{.position = {-1, -turning[2], -turning[1], -turning[0], 0, turning[0], turning[1], turning[2], 1}};
  for (std::size_t i = 0; i < node_count; ++i) {
    const Nodes p = legendre(rule.position[i]);
    rule.weight[i] = 1 / (degree * node_count * p[degree] * p[degree]);
    for (std::size_t k = 0; k < node_count; ++k) {
      // The rule is not exact for the square of the highest polynomial, which so gets a norm of its own.
      rule.to_legendre[k][i] = rule.weight[i] * p[k] * static_cast<double>(k == degree ? degree : 2 * k + 1);
    }
    // ∫ f dg = ∫ f g′. The slope of g at node i is a sum over its values, whose factors add up to 0.
    for (std::size_t j = 0; j < node_count; ++j) {
      if (j == i) continue;
      const double slope = p[degree] / (legendre(rule.position[j])[degree] * (rule.position[i] - rule.position[j]));
      rule.to_stieltjes[i][j] = 2 * rule.weight[i] * slope;
      rule.to_stieltjes[i][i] -= rule.to_stieltjes[i][j];
    }
  }
  return rule;
}

}  // namespace

const Lobatto& lobatto() {
  static const Lobatto rule = make_lobatto();
  return rule;
}

Nodes legendre(double y) {
  Nodes p{1, y};
#pragma GCC unroll 8
  for (std::size_t k = 2; k < node_count; ++k) {
    const auto n = static_cast<double>(k);
    p[k] = (2 * n - 1) / n * y * p[k - 1] - (n - 1) / n * p[k - 2];
  }
  return p;
}

Nodes powers_through(const Nodes& values) {
  // Björck and Pereyra's method takes Newton's divided differences, and then multiplies out his form. Starting from
  // differences keeps the rounding as small as the function's change.
  const Nodes& y = lobatto().position;
  Nodes powers = values;
  for (std::size_t k = 1; k <= degree; ++k) {
    for (std::size_t i = degree; i >= k; --i) powers[i] = (powers[i] - powers[i - 1]) / (y[i] - y[i - k]);
  }
  for (std::size_t k = degree; k-- > 0;) {
    for (std::size_t i = k; i < degree; ++i) powers[i] -= y[k] * powers[i + 1];
  }
  return powers;
}

double interpolation_error(const Nodes& values) {
  const auto& rows = lobatto().to_legendre;
  // The terms go in pairs, since a symmetric function lacks every other one.
  const double highest = std::abs(dot(rows[8], values)) + std::abs(dot(rows[7], values));
  const double next = std::abs(dot(rows[6], values)) + std::abs(dot(rows[5], values));
  // Where the terms fall slowly the function is rough, and the many that are missing add up to more.
  const double slowness = 3 * highest < next ? 3 * highest / next : 1;
  return 2 * highest + 1.5 * next * slowness * slowness * slowness;
}

Nodes Span::nodes() const {
  const bool logs = logarithmic();
  const double from = logs ? std::log(low) : low;
  const double to = logs ? std::log(high) : high;
  Nodes x{low};
  for (std::size_t i = 1; i < degree; ++i) {
    const double between = from + (to - from) * (lobatto().position[i] + 1) / 2;
    x[i] = logs ? std::exp(between) : between;
  }
  x[degree] = high;
  return x;
}

double Span::position(double x) const {
  if (x <= low) return -1;
  if (x >= high) return 1;
  if (!logarithmic()) return 2 * (x - low) / (high - low) - 1;
  return 2 * (std::log(x) - std::log(low)) / (std::log(high) - std::log(low)) - 1;
}

std::pair<Span, Span> Span::halves() const {
  const double middle = low == 0 ? std::ldexp(high, -std::min(2 + depth, 50)) : nodes()[degree / 2];
  return {{low, middle, depth + 1}, {middle, high, depth + 1}};
}

StieltjesRule::StieltjesRule(const Nodes& g, double g_error) : mass_(g.back() - g.front()), g_error_(g_error) {
  Nodes rise = g;
  for (double& value : rise) value -= g.front();
  for (std::size_t i = 0; i < node_count; ++i) weight_[i] = dot(lobatto().to_stieltjes[i], rise);
  roughness_ = mean_error(rise);
}

Estimate StieltjesRule::from_ends(Value first, Value last) const {
  Estimate estimate = trapezoid(mass_, first, last);
  estimate.error += g_error_ * std::abs(last.value - first.value);
  return estimate;
}

Estimate StieltjesRule::from_nodes(const Sampled& f) const {
  const double change = std::abs(f.values.back() - f.values.front());
  const double unknown = mean_error(f.values) * std::abs(mass_) + roughness_ * change;
  // Across a jump, polynomials can do worse than the bound from the ends.
  if (unknown > std::abs(mass_) * change / 2) {
    return from_ends({f.values.front(), f.errors.front()}, {f.values.back(), f.errors.back()});
  }
  double inherited = g_error_ * change;
  for (std::size_t i = 0; i < node_count; ++i) inherited += std::abs(weight_[i]) * f.errors[i];
  return from_noisy_values(dot(weight_, f.values), unknown, inherited);
}

}  // namespace quorumsim::exact
