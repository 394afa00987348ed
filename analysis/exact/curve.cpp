#include "analysis/exact/curve.hpp"

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <limits>

#include "sim/model/time.hpp"

namespace quorumsim::exact {
namespace {

constexpr double least_normal = std::numeric_limits<double>::min();
constexpr double resolution = 1e-13;

/// A jump at 2 is found a tie's width early, and should still read as 2.
double to_twelve_digits(double t) {
  const double unit = std::pow(10.0, 11 - std::floor(std::log10(t)));
  return unit >= 1 && unit <= 1e22 ? std::round(t * unit) / unit : t;
}

/// Returns where `excess`, which is positive at 0 and never rises, stops being positive.
double crossing(const std::function<double(double)>& excess, double scale) {
  double low = scale;
  double high = scale;
  double at_low = excess(scale);
  double at_high = at_low;
  // A Markov chain's curve costs more the later the time, so the steps stay short until they are far out.
  for (double factor = 2; at_high > 0; factor *= high > 1e6 * scale ? 2 : 1) {
    low = high;
    at_low = at_high;
    high *= factor;
    if (high > 1e300) return never;
    at_high = excess(high);
  }
  for (double factor = 2; at_low <= 0; factor *= 2) {
    high = low;
    at_high = at_low;
    low /= factor;
    if (low < 1e-300) return high;
    at_low = excess(low);
  }
  std::uintmax_t steps = 400;
  const auto close = [](double a, double b) { return b - a <= resolution * b; };
  return boost::math::tools::toms748_solve(excess, low, high, at_low, at_high, close, steps).second;
}

/// Returns roughly the least distance from a crossing, between `first` and `max_distance`, at which the curve is clear
/// of the level by more than its error. `ended` says whether it is so at a distance.
double reach_of_error(const std::function<bool(double)>& ended, double first, double max_distance) {
  double inside = 0;
  double outside = first;
  for (double factor = 16; outside < max_distance && !ended(outside); factor *= 2) {
    inside = outside;
    outside *= factor;
  }
  outside = std::min(outside, max_distance);
  while (inside > 0 && outside > 1.5 * inside) {
    const double middle = std::sqrt(inside) * std::sqrt(outside);
    (ended(middle) ? outside : inside) = middle;
  }
  return outside;
}

}  // namespace

Value first_time_at_most(const Curve& curve, double level, double scale) {
  // A curve that is flat at 0.1 meets the level 1 − 0.9, though the two are rounded differently.
  const double allowed = level * (1 + 1e-13) + std::min(1.2e-16, 1e-11 * level);
  const auto surely_met = [&](double t) {
    const Value p = curve(t);
    return p.value + p.error <= level;
  };
  const auto surely_unmet = [&](double t) {
    const Value p = curve(t);
    return p.value - p.error > allowed;
  };
  const auto excess = [&](double t) {
    const double logarithm = std::log(std::max(curve(t).value, least_normal) / allowed);
    return logarithm > 0 ? logarithm : std::min(logarithm, -1e-17);  // At a zero the search would stop short.
  };

  double t = 0;
  if (curve(0).value > allowed) t = curve(never).value > allowed ? never : crossing(excess, scale);
  if (t == never) return {never, 0};
  if (t == 0 && surely_met(0)) return {0, 0};
  if (!surely_met(never)) return {t, never};

  if (t > 0) t = to_twelve_digits(t);
  const double first = 1e-11 * (t > 0 ? t : scale);
  const double earlier = reach_of_error([&](double step) { return surely_unmet(t - step); }, first, t);
  return {t, reach_of_error([&](double step) { return surely_met(t + step); }, std::max(first, earlier), 1e300)};
}

Value with_relative_error(double probability, double relative) {
  return {probability, relative * probability + least_normal};
}

}  // namespace quorumsim::exact
