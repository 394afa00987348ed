#include "app/scenario/parameters.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace quorumsim::input {
namespace {

double statistic_of(const Delay& delay, const Constraint& constraint) {
  return constraint.probability ? delay.quantile(*constraint.probability) : delay.mean();
}

/// Returns the shape at which `excess` changes sign.
double shape_where(const Family& family, const auto& excess) {
  // The shapes that are tried are e^-4 to e^12, and for a sigma their reciprocals.
  const double direction = family.second.name == "sigma" ? -1 : 1;
  const auto shape_at = [&](double step) { return std::exp(direction * step / 8); };
  std::vector<double> shapes;
  for (int step = -32; step < 96; ++step) {
    double low = step;
    double high = step + 1;
    const double at_low = excess(shape_at(low));
    const double at_high = excess(shape_at(high));
    if (std::isnan(at_low) || std::isnan(at_high) || (at_low > 0) == (at_high > 0)) continue;
    for (int halvings = 0; halvings < 50; ++halvings) {
      const double middle = (low + high) / 2;
      ((excess(shape_at(middle)) > 0) == (at_low > 0) ? low : high) = middle;
    }
    if (std::abs(excess(shape_at(high))) < 1e-6) shapes.push_back(shape_at(high));
  }
  if (shapes.empty())
    throw std::invalid_argument(fmt::format("no {} gives it these values; try another family", family.second.name));
  if (shapes.size() > 1) {
    throw std::invalid_argument(
        fmt::format("a {} of {:.4g} and one of {:.4g} both give it these values; give the {} or two percentiles",
                    family.second.name, shapes[0], shapes[1], family.second.name));
  }
  return shapes[0];
}

/// The first parameter is a scale, or its logarithm, and the second is a shape.
std::array<double, 2> fit_scale_and_shape(const Family& family, Parameters given,
                                          const std::vector<Constraint>& constraints) {
  const bool is_log = family.first.kind == Family::Kind::any;
  // Returns the logarithm of the scale that would meet the constraint.
  const auto log_scale = [&](const Constraint& constraint, double shape) {
    return std::log(constraint.value / statistic_of(family.make(is_log ? 0 : 1, shape), constraint));
  };
  const double shape = given[1] ? *given[1] : shape_where(family, [&](double tried) {
    return log_scale(constraints[0], tried) - (!given[0] ? log_scale(constraints[1], tried)
                                               : is_log  ? *given[0]
                                                         : std::log(*given[0]));
  });
  const double found = log_scale(constraints[0], shape);
  if (!std::isfinite(found))
    throw std::invalid_argument(fmt::format("with a {} of {:g} it has no finite mean", family.second.name, shape));
  return {given[0].value_or(is_log ? found : std::exp(found)), shape};
}

/// Every percentile, and the mean, is a linear function of the two parameters.
std::array<double, 2> fit_linear(const Family& family, Parameters given, const std::vector<Constraint>& constraints) {
  std::vector<std::array<double, 3>> equations;
  if (given[0]) equations.push_back({1, 0, *given[0]});
  if (given[1]) equations.push_back({0, 1, *given[1]});
  for (const Constraint& constraint : constraints) {
    const double per_second = statistic_of(family.make(0, 1), constraint);
    equations.push_back({statistic_of(family.make(1, 2), constraint) - 2 * per_second, per_second, constraint.value});
  }
  const auto [a, b, c] = equations[0];
  const auto [d, e, f] = equations[1];
  const double first = (c * e - b * f) / (a * e - b * d);
  const double second = (a * f - c * d) / (a * e - b * d);
  if (!std::isfinite(first) || !std::isfinite(second))
    throw std::invalid_argument("its mean and its median say the same; give another percentile");
  if (first < -1e-12 * std::abs(second) || second <= 0) {
    throw std::invalid_argument(fmt::format(
        "these values need a {} of {:.4g} and a {} of {:.4g}, and a delay cannot be negative; try lognormal",
        family.first.name, first, family.second.name, second));
  }
  return {std::max(first, 0.0), second};
}

}  // namespace

std::array<double, 2> fit_parameters(const Family& family, Parameters given, std::vector<Constraint> constraints) {
  std::ranges::sort(constraints, {}, &Constraint::probability);
  const Constraint& low = constraints.front();
  const Constraint& high = constraints.back();
  if (constraints.size() > 1 && low.probability && (low.probability == high.probability || high.value <= low.value))
    throw std::invalid_argument("the higher of its two percentiles must have the higher value");
  return family.first.kind == Family::Kind::duration ? fit_linear(family, given, constraints)
                                                     : fit_scale_and_shape(family, given, constraints);
}

}  // namespace quorumsim::input
