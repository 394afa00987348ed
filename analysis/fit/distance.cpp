#include "analysis/fit/distance.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace quorumsim::fit {
namespace {

/// The percentiles that a fit is judged on.
constexpr double lowest_judged = 0.001;
constexpr double highest_judged = 0.9999;
constexpr std::size_t max_judged = 80;
/// A percentile with this many measurements beyond it gets half its weight.
constexpr double half_trusted = 100;
/// The noise that is assumed of percentiles that come without their sampling error.
constexpr double summary_noise = 0.02;

double log_odds(double p) { return std::log(p / (1 - p)); }

/// Returns the probability at which the smallest measurement is expected. That of the largest is as far from 1.
double extreme_of(const Series& series) { return 0.5 / std::max(static_cast<double>(*series.count), 1.0); }

/// Interpolates between neighbours, with the i-th of n samples at probability (i − ½) / n.
double sample_quantile(const std::vector<double>& samples, double p) {
  const auto last = static_cast<double>(samples.size() - 1);
  const double rank = std::clamp(p * (last + 1) - 0.5, 0.0, last);
  const auto below = static_cast<std::size_t>(rank);
  return std::lerp(samples[below], samples[std::min(below + 1, samples.size() - 1)], rank - std::floor(rank));
}

std::vector<CdfPoint> spread_points(const Series& series, double lowest, double highest, std::size_t count) {
  const QuantileTable table(series.samples.empty() ? completed(series.cdf_points)
                                                   : std::vector<CdfPoint>{{0, 0}, {1, 0}});
  std::vector<CdfPoint> points;
  for (std::size_t i = 0; i < count; ++i) {
    const double odds =
        std::lerp(log_odds(lowest), log_odds(highest), static_cast<double>(i) / static_cast<double>(count - 1));
    const double p = 1 / (1 + std::exp(-odds));
    points.push_back({p, series.samples.empty() ? table.quantile(p) : sample_quantile(series.samples, p)});
  }
  return points;
}

/// Returns the file's own percentiles. A summary's minimum and maximum have a probability only if its count is known.
std::vector<CdfPoint> stated_points(const Series& series, double lowest, double highest) {
  std::vector<CdfPoint> points;
  for (const CdfPoint& cdf_point : series.cdf_points) {
    if (cdf_point.probability >= lowest && cdf_point.probability <= highest) points.push_back(cdf_point);
  }
  if (series.form != Series::Form::summary) return points;
  const CdfPoint& first = series.cdf_points.front();
  const CdfPoint& last = series.cdf_points.back();
  const double extreme = std::max(series.count ? extreme_of(series) : lowest_judged, 1e-12);
  if (first.probability == 0 && (points.empty() || extreme < points.front().probability)) {
    points.insert(points.begin(), {extreme, first.value});
  }
  if (last.probability == 1 && series.count && (points.empty() || 1 - extreme > points.back().probability)) {
    points.push_back({1 - extreme, last.value});
  }
  return points;
}

std::vector<CdfPoint> points_between(const Series& series, double lowest, double highest, std::size_t max_points) {
  std::vector<CdfPoint> points;
  if (series.form == Series::Form::samples && series.samples.size() <= max_points) {
    const auto count = static_cast<double>(series.samples.size());
    for (const double sample : series.samples)
      points.push_back({(static_cast<double>(points.size()) + 0.5) / count, sample});
    return points;
  }
  if (series.form == Series::Form::curve || series.form == Series::Form::summary) {
    points = stated_points(series, lowest, highest);
    // A histogram with nearly all in one bucket says too little by its edges alone.
    const bool bare = series.form == Series::Form::curve ? points.size() < 3 : points.empty();
    if (!bare && points.size() <= max_points) return points;
  }
  const double extreme = series.count ? std::min(extreme_of(series), 0.25) : 0;
  return spread_points(series, std::max(lowest, extreme), std::min(highest, 1 - extreme), max_points);
}

double weight_of(const Series& series, const std::vector<CdfPoint>& points, std::size_t i) {
  const double p = points[i].probability;
  if (series.form == Series::Form::summary) {
    // The minimum and the maximum are single measurements, and the maximum is often a stray one.
    const bool stated = std::ranges::binary_search(series.cdf_points, p, {}, &CdfPoint::probability);
    return stated ? 1 : p < 0.5 ? 0.05 : 0.002;
  }
  const double span = log_odds(points[std::min(i + 1, points.size() - 1)].probability) -
                      log_odds(points[i > 0 ? i - 1 : 0].probability);
  const double beyond = series.count ? static_cast<double>(*series.count) * std::min(p, 1 - p) : never;
  // The fastest messages matter less than the slowest.
  return std::clamp(span, 0.01, 3.0) * std::min(1.0, std::sqrt(2 * p)) / (1 + half_trusted / beyond);
}

}  // namespace

std::vector<CdfPoint> measured_points(const Series& series, std::size_t max_points) {
  return points_between(series, 1e-9, 1 - 1e-9, max_points);
}

Distance::Distance(const Series& series) {
  const bool summary = series.form == Series::Form::summary;
  const std::vector<CdfPoint> points =
      summary ? measured_points(series, max_judged) : points_between(series, lowest_judged, highest_judged, max_judged);
  double total = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    targets_.push_back({points[i].probability, points[i].value, weight_of(series, points, i)});
    total += targets_.back().weight;
    if (typical_ == 0 || points[i].probability <= 0.5) typical_ = points[i].value;
  }
  for (Target& target : targets_) target.weight /= total;
  if (all_equal()) return;
  noise_ = summary || !series.count ? summary_noise : sampling_noise(series);
}

double Distance::scaled(double value) const { return std::log1p(std::min(value / (typical_ / 20), 1e300)); }

double Distance::sampling_noise(const Series& series) const {
  const Delay data = series.delay();
  double sum = 0;
  for (const Target& target : targets_) {
    const double p = target.probability;
    const double error = std::sqrt(p * (1 - p) / static_cast<double>(*series.count));
    const double spread =
        scaled(data.quantile(std::min(p + error, 1.0))) - scaled(data.quantile(std::max(p - error, 0.0)));
    sum += target.weight * spread * spread / 4;
  }
  // Large samples are held in buckets, and thinned.
  constexpr double resolution = 2e-4;
  return std::sqrt(sum + resolution * resolution);
}

std::vector<double> Distance::residuals(const Quantile& quantile) const {
  std::vector<double> errors;
  for (const Target& target : targets_) {
    errors.push_back(std::sqrt(target.weight) * (scaled(quantile(target.probability)) - scaled(target.value)));
  }
  return errors;
}

double Distance::of(const Quantile& quantile) const {
  const std::vector<double> errors = residuals(quantile);
  return std::sqrt(std::inner_product(errors.begin(), errors.end(), errors.begin(), 0.0));
}

/// The errors of sample quantiles, multiplied by the density, form a Brownian bridge. The residuals are its increments.
Residuals Distance::decorrelated(const Quantile& near) const {
  std::vector<double> densities;
  for (const Target& target : targets_) {
    const double step = 0.1 * std::min(target.probability, 1 - target.probability);
    const double rise = scaled(near(target.probability + step)) - scaled(near(target.probability - step));
    densities.push_back(rise > 0 ? 2 * step / rise : 0);
  }
  return [this, densities](const Quantile& quantile) {
    std::vector<double> steps;
    double last_probability = 0;
    double last_error = 0;
    for (std::size_t i = 0; i < targets_.size(); ++i) {
      const double p = targets_[i].probability;
      if (p == last_probability) continue;
      const double error = densities[i] * (scaled(quantile(p)) - scaled(targets_[i].value));
      steps.push_back((error - last_error) / std::sqrt(p - last_probability));
      last_probability = p;
      last_error = error;
    }
    steps.push_back(last_error / std::sqrt(1 - last_probability));
    return steps;
  };
}

}  // namespace quorumsim::fit
