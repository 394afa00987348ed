#include "sim/model/delays/table.hpp"

#include <algorithm>
#include <cmath>

namespace quorumsim {

QuantileTable::QuantileTable(std::vector<Knot> knots, double unmeasured_tail)
    : knots_(std::move(knots)), running_means_{0}, unmeasured_tail_(unmeasured_tail) {
  for (std::size_t i = 1; i < knots_.size(); ++i) {
    const Knot& left = knots_[i - 1];
    const Knot& right = knots_[i];
    running_means_.push_back(running_means_.back() +
                             (right.probability - left.probability) * (left.value + right.value) / 2);
  }
}

std::size_t QuantileTable::knot_above(double x) const {
  return static_cast<std::size_t>(std::ranges::upper_bound(knots_, x, {}, &Knot::value) - knots_.begin());
}

std::vector<Atom> QuantileTable::data() const {
  std::vector<Atom> cdf_points;
  cdf_points.reserve(knots_.size());
  for (const Knot& knot : knots_) cdf_points.push_back({knot.value, knot.probability});
  return cdf_points;
}

double QuantileTable::draw_length_biased(Random& random) const {
  const auto found = std::lower_bound(running_means_.begin() + 1, running_means_.end(), random.uniform() * mean());
  const auto segment = static_cast<std::size_t>(found - running_means_.begin());
  const double low = knots_[segment - 1].value;
  const double high = knots_[segment].value;
  return low == high ? low : std::sqrt(std::lerp(low * low, high * high, random.uniform()));
}

double QuantileTable::density(double x) const {
  const std::size_t i = knot_above(x);
  if (i == 0 || i == knots_.size()) return 0;
  return (knots_[i].probability - knots_[i - 1].probability) / (knots_[i].value - knots_[i - 1].value);
}

double QuantileTable::cdf(double x) const {
  const std::size_t i = knot_above(x);
  if (i == 0 || i == knots_.size()) return i == 0 ? 0 : 1;
  return knots_[i - 1].probability + density(x) * (x - knots_[i - 1].value);
}

double QuantileTable::survival(double x) const {
  const std::size_t i = knot_above(x);
  if (i == 0 || i == knots_.size()) return i == 0 ? 1 : 0;
  return (1 - knots_[i].probability) + density(x) * (knots_[i].value - x);
}

double QuantileTable::quantile(double p) const {
  // At 0, the support starts where the probability first rises.
  const auto right = p > 0 ? std::ranges::lower_bound(knots_, std::min(p, 1.0), {}, &Knot::probability)
                           : std::ranges::upper_bound(knots_, 0.0, {}, &Knot::probability);
  const Knot& left = right[-1];
  const double share = (p - left.probability) / (right->probability - left.probability);
  return std::lerp(left.value, right->value, std::clamp(share, 0.0, 1.0));
}

std::vector<Atom> QuantileTable::atoms() const {
  std::vector<Atom> atoms;
  for (std::size_t i = 1; i < knots_.size(); ++i) {
    const double mass = knots_[i].probability - knots_[i - 1].probability;
    if (mass == 0 || knots_[i].value != knots_[i - 1].value) continue;
    if (atoms.empty() || atoms.back().value != knots_[i].value) atoms.push_back({knots_[i].value, 0});
    atoms.back().probability += mass;
  }
  return atoms;
}

std::vector<double> QuantileTable::kinks() const {
  std::vector<double> kinks;
  for (const Knot& knot : knots_) {
    const bool inside = knot.value > knots_.front().value && knot.value < knots_.back().value;
    if (inside && (kinks.empty() || kinks.back() != knot.value)) kinks.push_back(knot.value);
  }
  return kinks;
}

}  // namespace quorumsim
