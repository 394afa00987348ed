#include "analysis/fit/fit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/fit/distance.hpp"
#include "analysis/fit/least_squares.hpp"
#include "analysis/fit/models.hpp"

namespace quorumsim::fit {
namespace {

using Kind = Model::Kind;
using Parameters = Model::Parameters;

constexpr std::uint64_t few_samples = 100;
constexpr double steep_pareto_shape = 20;

/// Converts a parameter to the scale on which it is searched. parameter_at() converts it back.
double coordinate_of(Kind kind, double value, double typical) {
  if (kind == Kind::offset) return value / typical;
  if (kind == Kind::weight) return std::log(value / (1 - value));
  return std::log(kind == Kind::duration ? value / typical : value);
}

double parameter_at(Kind kind, double coordinate, double typical) {
  if (kind == Kind::offset) return coordinate * typical;
  if (kind == Kind::weight) return 1 / (1 + std::exp(-coordinate));
  return std::exp(coordinate) * (kind == Kind::duration ? typical : 1);
}

/// Returns a parameter's limits. A Pareto with a much smaller shape would overflow, and no scenario would take it.
std::pair<double, double> range_of(Kind kind, double typical) {
  if (kind == Kind::offset) return {0, 1e3 * typical};
  if (kind == Kind::weight) return {1e-5, 1 - 1e-5};
  return kind == Kind::duration ? std::pair(1e-9 * typical, 1e12 * typical) : std::pair(0.1, 1e5);
}

Quantile quantile_of(const Model& model, const Parameters& parameters) {
  return std::bind_front(model.quantile, parameters);
}

/// Finds the parameters that minimise the residuals. It tries every start for a few steps, and follows the most
/// promising to the end.
Parameters search(const Model& model, double typical, const Residuals& residuals,
                  const std::vector<Parameters>& starts) {
  const auto each = [&](auto convert, std::vector<double> values) {
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = convert(model.space.kinds[i], values[i], typical);
    return values;
  };
  LeastSquares problem{
      [&](const std::vector<double>& x) { return residuals(quantile_of(model, each(parameter_at, x))); }};
  for (const Kind kind : model.space.kinds) {
    problem.lowest.push_back(coordinate_of(kind, range_of(kind, typical).first, typical));
    problem.highest.push_back(coordinate_of(kind, range_of(kind, typical).second, typical));
  }

  constexpr std::size_t finalists = 5;
  std::vector<Minimum> minima;
  for (const Parameters& start : starts) minima.push_back(minimise(problem, each(coordinate_of, start), 20));
  std::ranges::stable_sort(minima, {}, &Minimum::sum_of_squares);
  minima.resize(std::min(minima.size(), finalists));
  for (Minimum& minimum : minima) minimum = minimise(problem, minimum.x, 100);
  Parameters found = each(parameter_at, std::ranges::min(minima, {}, &Minimum::sum_of_squares).x);
  for (double& parameter : found) parameter = rounded(parameter);
  return found;
}

Json with_unit(Json delay) {
  delay.set("unit", milliseconds.name);
  return delay;
}

Fit fit_model(const Model& model, const Distance& distance, const Delay& data, bool sampled) {
  const double typical = distance.typical();
  Parameters best =
      search(model, typical, std::bind_front(&Distance::residuals, &distance), model.space.starts(data, typical));
  const double least = distance.of(quantile_of(model, best));
  if (sampled && least <= 2 * distance.noise()) {
    // The distance gives much weight to the noisy tail. Decorrelated residuals estimate the parameters more precisely,
    // so their fit is taken if it is as close to the data as sampling noise allows.
    const Parameters sharper = search(model, typical, distance.decorrelated(quantile_of(model, best)), {best});
    if (distance.of(quantile_of(model, sharper)) <= std::hypot(least, 2 * distance.noise())) best = sharper;
  }
  // Each parameter after the first adds a penalty that is more than it could gain by overfitting. A steep Pareto is
  // nearly a shifted exponential, so its heavy tail is penalised as one more parameter.
  const bool mimics = model.name == "pareto" && best[1] > steep_pareto_shape;
  const double penalty = distance.noise() * std::sqrt(static_cast<double>(best.size() - (mimics ? 0 : 1)));
  return {std::string(model.name), with_unit(model.delay(best)), std::hypot(least, penalty), quantile_of(model, best)};
}

Fit constant_fit(double value) {
  const Json delay = Json::object({{"type", "constant"}, {"value", value}});
  return {"constant", with_unit(delay), 0, [value](double /*p*/) { return value; }};
}

void add_warnings(Fitting& fitting, const Distance& distance) {
  constexpr double poor_distance = 0.2;
  const Series& series = fitting.series;
  if (series.count && *series.count < few_samples) {
    fitting.notices.push_back(fmt::format("only {} {}: too few to tell the fits apart, or to know the tail",
                                          *series.count, *series.count == 1 ? "sample" : "samples"));
    return;
  }
  if (series.form == Series::Form::summary) {
    fitting.notices.push_back(
        fmt::format("the file gives only {} percentiles, so the fits are guesses between and beyond them",
                    series.cdf_points.size()));
  }
  if (distance.all_equal()) {
    fitting.notices.emplace_back("all the percentiles that a fit compares are equal; was the clock too coarse?");
  } else if (fitting.fits.front().distance > std::max(poor_distance, 2.5 * distance.noise())) {
    fitting.notices.emplace_back("no family fits well; a delay of type empirical uses the file as it is");
  }
}

}  // namespace

Fitting fit_delays(Series series) {
  series.convert_to(milliseconds);
  const Distance distance(series);
  const Delay data = series.delay();
  const bool sampled = series.count >= few_samples && series.form != Series::Form::summary;
  Fitting fitting{.notices = series.notices};
  fitting.series = std::move(series);
  if (distance.all_equal()) {
    fitting.fits.push_back(constant_fit(distance.typical()));
  } else {
    for (const Model& model : models()) {
      // With no percentile to spare, a model would pass through them all whatever the data.
      if (model.space.kinds.size() > 2 && model.space.kinds.size() >= distance.cdf_points()) continue;
      fitting.fits.push_back(fit_model(model, distance, data, sampled));
    }
  }
  std::ranges::stable_sort(fitting.fits, {}, &Fit::distance);
  add_warnings(fitting, distance);
  return fitting;
}

}  // namespace quorumsim::fit
