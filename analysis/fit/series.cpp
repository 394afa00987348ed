#include "analysis/fit/series.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "sim/model/delays/samples.hpp"

namespace quorumsim {
namespace {

/// Probabilities this close count as equal, which allows for the rounding in 99.9 / 100.
constexpr double same_probability = 1e-12;

/// Returns how far thinning may move the CDF: by 0.0005, and by 2% of what is left in either tail.
double tolerance_at(double p) { return std::min(5e-4, 0.02 * std::min(p, 1 - p)); }

/// Returns the furthest knot that a straight line from knots[from] reaches while it stays near all those between.
std::size_t furthest_in_line(const std::vector<CdfPoint>& knots, std::size_t from) {
  double least_slope = 0;
  double greatest_slope = never;
  for (std::size_t to = from + 1; to < knots.size(); ++to) {
    const double run = knots[to].value - knots[from].value;
    const double rise = knots[to].probability - knots[from].probability;
    const double slack = tolerance_at(knots[to].probability);
    if (run == 0) {
      if (rise > slack) least_slope = never;
      continue;
    }
    if (rise / run < least_slope || rise / run > greatest_slope) return to - 1;
    least_slope = std::max(least_slope, (rise - slack) / run);
    greatest_slope = std::min(greatest_slope, (rise + slack) / run);
  }
  return knots.size() - 1;
}

/// Drops the knots that hardly bend the CDF, because the exact engine's work grows with their number.
std::vector<CdfPoint> thinned(const std::vector<CdfPoint>& knots) {
  std::vector<CdfPoint> kept{knots.front()};
  for (std::size_t at = 0; at + 1 < knots.size();) {
    at = furthest_in_line(knots, at);
    kept.push_back(knots[at]);
  }
  return kept;
}

void add_lower_end(std::vector<CdfPoint>& cdf_points) {
  const CdfPoint first = cdf_points.front();
  const CdfPoint next = *std::ranges::upper_bound(cdf_points, first.probability, {}, &CdfPoint::probability);
  const double slope = (next.value - first.value) / (next.probability - first.probability);
  cdf_points.insert(cdf_points.begin(), {0, std::max(0.0, first.value - slope * first.probability)});
}

void add_tail(std::vector<CdfPoint>& cdf_points) {
  const CdfPoint last = cdf_points.back();
  const CdfPoint before = *(std::ranges::lower_bound(cdf_points, last.probability, {}, &CdfPoint::probability) - 1);
  const double beyond = 1 - last.probability;
  const double fall = std::log1p((last.probability - before.probability) / beyond);
  const double mean_excess = (last.value - before.value) / fall;
  constexpr double step = 0.25;
  constexpr int steps = 56;
  for (int i = 1; i <= steps; ++i) {
    cdf_points.push_back({i == steps ? 1 : 1 - beyond * std::exp(-step * i), last.value + mean_excess * step * i});
  }
}

}  // namespace

std::vector<CdfPoint> completed(std::vector<CdfPoint> cdf_points) {
  if (cdf_points.front().probability > 0) add_lower_end(cdf_points);
  if (cdf_points.back().probability < 1) add_tail(cdf_points);
  return cdf_points;
}

void Series::convert_to(TimeUnit other) {
  for (double& sample : samples) sample = unit.in(other, sample);
  for (CdfPoint& cdf_point : cdf_points) cdf_point.value = unit.in(other, cdf_point.value);
  unit = other;
}

std::optional<double> Series::percentile(double p) const {
  if (form == Form::samples) {
    const double rank = p * static_cast<double>(samples.size() - 1);
    const auto below = static_cast<std::size_t>(rank);
    return std::lerp(samples[below], samples[std::min(below + 1, samples.size() - 1)], rank - std::floor(rank));
  }
  const auto at = std::ranges::lower_bound(cdf_points, p - same_probability, {}, &CdfPoint::probability);
  if (at == cdf_points.end()) return std::nullopt;
  // For buckets this is the top of the one that holds the rank, which is what HdrHistogram and Cassandra report.
  if (form == Form::buckets || at->probability <= p + same_probability) return at->value;
  if (form == Form::summary || at == cdf_points.begin()) return std::nullopt;
  const CdfPoint& before = *(at - 1);
  return std::lerp(before.value, at->value, (p - before.probability) / (at->probability - before.probability));
}

double Series::unmeasured_tail() const {
  // This is the chance that one more measurement would be the largest yet.
  double tail = count ? 1 / (static_cast<double>(*count) + 1) : 0;
  if (form == Form::samples) return tail;
  tail = std::max(tail, 1 - cdf_points.back().probability);
  // A maximum says where the tail ends, and nothing of its shape.
  if (form == Form::summary && cdf_points.back().probability == 1) {
    tail = std::max(tail, 1 - cdf_points[cdf_points.size() - 2].probability);
  }
  return tail;
}

Delay Series::delay() const {
  if (form == Form::samples) return Delay(std::make_shared<Samples>(samples, unmeasured_tail()));
  constexpr std::size_t few_knots = 400;
  const std::vector<CdfPoint> knots = completed(cdf_points);
  return Delay(std::make_shared<QuantileTable>(knots.size() > few_knots ? thinned(knots) : knots, unmeasured_tail()));
}

}  // namespace quorumsim
