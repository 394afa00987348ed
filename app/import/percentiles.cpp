#include "app/import/percentiles.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "app/tabular/units.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

std::optional<std::uint64_t> as_count(double total) {
  return total == std::floor(total) && total < 0x1p63 ? std::optional(static_cast<std::uint64_t>(total)) : std::nullopt;
}

/// Interpolates a CDF between percentiles. The log odds of a latency are close to linear in the latency's logarithm.
double interpolated_cdf(const std::vector<CdfPoint>& points, double value) {
  const auto above = std::ranges::upper_bound(points, value, {}, &CdfPoint::value);
  if (above == points.begin() || above == points.end()) return above == points.end() ? 1 : 0;
  const CdfPoint& below = *(above - 1);
  if (below.probability == 0 || above->probability == 1 || below.value == 0) {
    return std::lerp(below.probability, above->probability, (value - below.value) / (above->value - below.value));
  }
  const auto log_odds = [](double p) { return std::log(p / (1 - p)); };
  const double along = std::log(value / below.value) / std::log(above->value / below.value);
  return 1 / (1 + std::exp(-std::lerp(log_odds(below.probability), log_odds(above->probability), along)));
}

}  // namespace

void widen_extremes(std::vector<CdfPoint>& points) {
  if (points.front().probability == 0) points.front().value = std::min(points.front().value, points[1].value);
  if (points.back().probability == 1) points.back().value = std::max(points.back().value, points.end()[-2].value);
}

void Summary::add(Reading& reading, double probability, std::string_view text, std::optional<TimeUnit> default_unit) {
  line = reading.line_number();
  const Quantity quantity = split_unit(text);
  if (lower(trim(text)).starts_with("nan")) return;
  const std::optional<TimeUnit> own = quantity.unit ? quantity.unit : default_unit;
  if (!unit) unit = own;
  const double value = reading.number(quantity.number);
  if (!values.contains(probability)) reading.hold();
  values[probability] = own && own != unit ? reading.checked(as_written(own->in(*unit, value)), text) : value;
}

Series Summary::checked(Reading& reading) const {
  const std::string called = name.empty() ? "the series" : quote(name);
  Series series{.form = Series::Form::summary, .count = count ? as_count(*count) : std::nullopt};
  std::vector<CdfPoint>& points = series.cdf_points;
  for (const auto& [probability, value] : values) points.push_back({probability, value});
  const auto is_extreme = [](const CdfPoint& point) { return point.probability == 0 || point.probability == 1; };
  const auto is_empty = [&](const CdfPoint& point) { return point.value == 0 || is_extreme(point); };
  const bool has_percentile = !std::ranges::all_of(points, is_extreme);
  if (points.empty() || count == 0 || (has_percentile && std::ranges::all_of(points, is_empty))) {
    reading.refuse("no latency measurements: {} is empty or all zeros", called);
  }
  if (points.size() < 2 || !has_percentile) {
    reading.fail_at(line, "no latency distribution: {} needs at least two percentiles, or one and its maximum", called);
  }
  widen_extremes(points);
  if (const auto fall = std::ranges::is_sorted_until(points, {}, &CdfPoint::value); fall != points.end()) {
    reading.fail_at(line, "percentile {:.6g} of {} is below the one before", 100 * fall->probability, called);
  }
  return series;
}

Series Summary::series(Reading& reading) const {
  Series series = checked(reading);
  series.unit = reading.unit(unit);
  reading.notice_failures(failed, attempts);
  return series;
}

Summary pooled(std::span<const Summary> intervals) {
  Summary all = intervals.front();
  if (intervals.size() == 1) return all;
  std::vector<std::vector<CdfPoint>> outlines;
  double total = 0;
  for (const Summary& interval : intervals) {
    std::vector<CdfPoint> points;
    for (const auto& [p, value] : interval.values)
      points.push_back({p, std::max(value, points.empty() ? 0 : points.back().value)});
    outlines.push_back(completed(points));
    total += interval.count.value_or(1);
  }
  if (all.count) all.count = total;
  for (auto& [probability, value] : all.values) {
    double low = never;
    double high = 0;
    for (const Summary& interval : intervals) {
      low = std::min(low, interval.values.at(probability));
      high = std::max(high, interval.values.at(probability));
    }
    constexpr int halvings = 40;
    for (int i = 0; i < halvings && probability > 0 && probability < 1; ++i) {
      const double middle = (low + high) / 2;
      double below = 0;
      for (std::size_t j = 0; j < outlines.size(); ++j)
        below += intervals[j].count.value_or(1) * interpolated_cdf(outlines[j], middle);
      (below < probability * total ? low : high) = middle;
    }
    value = probability == 0 ? low : high;
  }
  return all;
}

Series series_of_buckets(const Reading& reading, const std::map<double, double>& at_or_below, double start) {
  const double total = at_or_below.empty() ? 0 : at_or_below.rbegin()->second;
  if (total == 0) reading.refuse("no latency measurements: the histogram is empty");
  Series series{.form = Series::Form::curve, .count = as_count(total)};
  std::vector<CdfPoint>& points = series.cdf_points = {{0, start}};
  for (const auto& [bound, count] : at_or_below) {
    if (bound == never || points.back().probability == 1) break;
    if (count == 0) points.clear();
    points.push_back({count / total, bound});
  }
  if (points.back().probability == 0) reading.refuse("every measurement is above the highest bucket's bound");
  return series;
}

}  // namespace quorumsim::input
