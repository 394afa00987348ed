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

/// A parameter on the scale on which it is searched.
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

std::pair<double, double> range_of(Kind kind, double typical) {
  if (kind == Kind::offset) return {0, 1e3 * typical};
  if (kind == Kind::weight) return {1e-5, 1 - 1e-5};
  return kind == Kind::duration ? std::pair(1e-9 * typical, 1e12 * typical) : std::pair(0.05, 1e5);
}

/// Tries every start for a few steps, and follows the most promising to the end.
std::vector<double> search(const LeastSquares& problem, const std::vector<std::vector<double>>& starts) {
  constexpr std::size_t finalists = 5;
  const auto lower = [](const Minimum& a, const Minimum& b) { return a.sum_of_squares < b.sum_of_squares; };
  std::vector<Minimum> minima;
  minima.reserve(starts.size());
  for (const std::vector<double>& start : starts) minima.push_back(minimise(problem, start, 15));
  std::stable_sort(minima.begin(), minima.end(), lower);
  minima.resize(std::min(minima.size(), finalists));
  for (Minimum& minimum : minima) minimum = minimise(problem, minimum.x, 100);
  return std::min_element(minima.begin(), minima.end(), lower)->x;
}

Json with_unit(Json delay) {
  delay.set("unit", milliseconds.name);
  return delay;
}

Fit fit_model(const Model& model, const Distance& distance, const Delay& data) {
  const double typical = distance.typical();
  const auto each = [&](double (*convert)(Kind, double, double), std::vector<double> values) {
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = convert(model.kinds[i], values[i], typical);
    return values;
  };
  LeastSquares problem{[&](const std::vector<double>& x) {
    const Parameters parameters = each(parameter_at, x);
    return distance.residuals([&](double p) { return model.quantile(parameters, p); });
  }};
  for (const Kind kind : model.kinds) {
    problem.lowest.push_back(coordinate_of(kind, range_of(kind, typical).first, typical));
    problem.highest.push_back(coordinate_of(kind, range_of(kind, typical).second, typical));
  }
  std::vector<Parameters> starts = model.starts(data, typical);
  for (Parameters& start : starts) start = each(coordinate_of, start);

  Parameters best = each(parameter_at, search(problem, starts));
  for (double& parameter : best) parameter = rounded(parameter);
  const auto quantile = [best, of = model.quantile](double p) { return of(best, p); };
  return {std::string(model.name), with_unit(model.delay(best)), distance.of(distance.residuals(quantile), best.size()),
          quantile};
}

Fit constant_fit(double value) {
  const Json delay = Json::object({{"type", "constant"}, {"value", value}});
  return {"constant", with_unit(delay), 0, [value](double /*p*/) { return value; }};
}

void add_doubts(Fitting& fitting, const Distance& distance) {
  constexpr std::uint64_t few_samples = 100;
  constexpr double poor_distance = 0.2;
  const input::Series& series = fitting.series;
  if (series.count && *series.count < few_samples) {
    fitting.notices.push_back(fmt::format("only {} {}: too few to tell the fits apart, or to know the tail",
                                          *series.count, *series.count == 1 ? "sample" : "samples"));
    return;
  }
  if (series.form == input::Series::Form::summary) {
    fitting.notices.push_back(fmt::format(
        "the file gives only {} figures, so the fits are guesses between and beyond them", series.figures.size()));
  }
  if (distance.all_equal()) {
    fitting.notices.emplace_back("all the percentiles that a fit compares are equal; was the clock too coarse?");
  } else if (fitting.fits.front().distance > poor_distance) {
    fitting.notices.emplace_back("no family fits well; a delay of type empirical uses the file as it is");
  }
}

}  // namespace

Fitting fit_delays(input::Series series) {
  series.convert_to(milliseconds);
  const Distance distance(series);
  const Delay data = series.delay();
  Fitting fitting{.notices = series.notices};
  fitting.series = std::move(series);
  if (distance.all_equal()) {
    fitting.fits.push_back(constant_fit(distance.typical()));
  } else {
    for (const Model& model : models()) {
      // With no figure to spare, a model would pass through them all whatever the data.
      if (model.kinds.size() > 2 && model.kinds.size() >= distance.figures()) continue;
      fitting.fits.push_back(fit_model(model, distance, data));
    }
  }
  std::stable_sort(fitting.fits.begin(), fitting.fits.end(),
                   [](const Fit& a, const Fit& b) { return a.distance < b.distance; });
  add_doubts(fitting, distance);
  return fitting;
}

}  // namespace quorumsim::fit
