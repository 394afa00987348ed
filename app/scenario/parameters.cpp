// Reads the parameters of a family of delays, and solves for those that percentiles or a mean stand in for.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "app/scenario/delay_types.hpp"
#include "app/scenario/shape.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// This says that the delay's quantile at `probability` is `value`. Without a probability, that is its mean.
struct Constraint {
  std::optional<double> probability;
  double value = 0;
};

using Parameters = std::array<std::optional<double>, 2>;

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

/// Fits a family whose first parameter is a scale, or its logarithm, and whose second is a shape.
std::array<double, 2> fit_scale_and_shape(const Family& family, Parameters given,
                                          const std::vector<Constraint>& constraints) {
  const bool is_log = family.first.shape == shape::number;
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

/// Fits a family in which every percentile, and the mean, is a linear function of the two parameters.
std::array<double, 2> fit_linear(const Family& family, Parameters given, const std::vector<Constraint>& constraints) {
  std::vector<std::array<double, 3>> equations;
  if (given[0]) equations.push_back({1, 0, *given[0]});
  if (given[1]) equations.push_back({0, 1, *given[1]});
  for (const Constraint& constraint : constraints) {
    const double of_second = statistic_of(family.make(0, 1), constraint);
    equations.push_back({statistic_of(family.make(1, 2), constraint) - 2 * of_second, of_second, constraint.value});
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

/// Fills in the missing parameters, from as many constraints. Throws std::invalid_argument, with the reason, unless
/// exactly one member of the family fits.
std::array<double, 2> fit_parameters(const Family& family, Parameters given, std::vector<Constraint> constraints) {
  std::ranges::sort(constraints, {}, &Constraint::probability);
  const Constraint& low = constraints.front();
  const Constraint& high = constraints.back();
  if (constraints.size() > 1 && low.probability && (low.probability == high.probability || high.value <= low.value))
    throw std::invalid_argument("the higher of its two percentiles must have the higher value");
  return family.first.shape == shape::duration ? fit_linear(family, given, constraints)
                                               : fit_scale_and_shape(family, given, constraints);
}

/// Replaces a delay's percentiles, and its mean if that is no parameter, with the parameters that they imply. Returns
/// the highest of their probabilities, or 0 without any.
double resolve_percentiles(const Family& family, const DelaySection& section, Parameters given) {
  std::vector<std::string> keys = percentile_keys(section.json());
  std::vector<Constraint> constraints;
  double highest = 0;
  for (const std::string& key : keys) {
    const Field percentile = section.required(key);
    const double probability = probability_of_percentile(key).value_or(0);
    if (probability <= 0 || probability >= 1) percentile.fail("must be a percentile above 0 and below 100");
    const double of_replica = section.coordinator.of_one_replica(probability);
    constraints.push_back({of_replica, percentile.positive_duration(section.unit)});
    highest = std::max(highest, of_replica);
  }
  const auto mean = section.find("mean");
  if (const auto unused = section.find("coordinator"); unused && (keys.empty() || mean))
    unused->fail("needs a delay that is given by percentiles or a file, and not by a mean");
  if (mean && family.second.name != "mean") {
    constraints.push_back({std::nullopt, mean->positive_duration(section.unit)});
    keys.emplace_back("mean");
  }
  if (constraints.empty()) return 0;

  const auto missing = static_cast<std::size_t>(std::count(given.begin(), given.end(), std::nullopt));
  if (constraints.size() != missing) {
    section.fail(
        "gives {} in place of {} missing {}; the {} family needs one percentile or mean for each that is missing{}",
        join(keys, " and "), missing, missing == 1 ? "parameter" : "parameters", family.type,
        constraints.size() > missing ? ". To keep more percentiles, use percentiles(p50=..., p90=..., p99=...)" : "");
  }
  try {
    const auto [first, second] = fit_parameters(family, given, constraints);
    for (const std::string& key : keys) section.json().erase(key);
    if (!given[0]) section.get(family.first.name, first);
    if (!given[1]) section.get(family.second.name, second);
  } catch (const std::invalid_argument& error) {
    section.fail("fits no member of the {} family: {}", family.type, error.what());
  }
  return highest;
}

}  // namespace

Delay read_exponential(const DelaySection& section, bool is_shifted) {
  const Family family{is_shifted ? "shifted_exponential" : "exponential",
                      {"shift", shape::duration},
                      {"mean", shape::positive_duration},
                      [](double shift, double mean) { return exponential_delay(mean).transformed(1, shift); }};
  Parameters given{is_shifted ? std::nullopt : std::optional(0.0), std::nullopt};
  if (const auto shift = section.find("shift"); shift && is_shifted) given[0] = shift->duration(section.unit);
  if (const auto rate = section.find("rate")) given[1] = 1 / rate->rate(section.unit);
  if (const auto mean = section.find("mean")) given[1] = mean->positive_duration(section.unit);
  const double measured = resolve_percentiles(family, section, given);
  if (is_shifted) section.required("shift");

  if (section.find("rate") && section.find("mean")) section.fail("has both a rate and a mean; give only one");
  if (const auto mean = section.find("mean")) given[1] = mean->positive_duration(section.unit);
  if (!given[1]) section.fail("needs a rate or a mean");
  return extrapolated(section, exponential_delay(*given[1]), measured);
}

Delay read_family(const Family& family, const DelaySection& section) {
  Parameters given;
  if (const auto field = section.find(family.first.name)) given[0] = field->quantity(section.unit);
  if (const auto field = section.find(family.second.name)) given[1] = field->quantity(section.unit);
  const double measured = resolve_percentiles(family, section, given);
  const double first = section.required(family.first.name).quantity(section.unit);
  const double second = section.required(family.second.name).quantity(section.unit);
  try {
    return extrapolated(section, family.make(first, second), measured);
  } catch (const std::invalid_argument& error) {
    section.fail("is not a valid {} delay: {}", family.type, error.what());
  }
}

}  // namespace quorumsim::input
