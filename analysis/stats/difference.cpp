#include "analysis/stats/difference.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/stats/blocks.hpp"

namespace quorumsim::stats {
namespace {

/// Returns how far from p the truth may lie, toward one `end` of its 95% interval, at `multiplier` standard errors. The
/// interval is stretched on the arcsine scale, where a count's error is the same whether the count is large or small.
double reach(const Uncertain& estimate, double end, double multiplier) {
  const auto angle = [](double p) { return std::asin(std::sqrt(std::clamp(p, 0.0, 1.0))); };
  const double stretch = multiplier / student_quantile(interval_tail, estimate.degrees_of_freedom);
  const double limit =
      std::sin(std::clamp(std::lerp(angle(estimate.p), angle(end), stretch), 0.0, std::numbers::pi / 2));
  return std::abs(limit * limit - estimate.p);
}

}  // namespace

Uncertain Uncertain::of_interval(double p, double low, double high, double degrees_of_freedom) {
  const double error = (high - low) / 2 / student_quantile(interval_tail, degrees_of_freedom);
  return {p, low, high, error * error, degrees_of_freedom};
}

Uncertain Uncertain::of_counts(const ReadCounts& counts) {
  const auto stale = static_cast<double>(counts.stale);
  const auto reads = static_cast<double>(counts.completed);
  const Interval interval = proportion_interval(stale, reads);
  return {stale / reads, interval.low, interval.high, stale * (reads - stale) / (reads * reads * reads)};
}

Uncertain Uncertain::of_parts(std::span<const ReadCounts> parts, double independent) {
  const Uncertain plain = of_counts(pooled(parts));
  const Interval interval = block_interval(parts, independent);
  return {plain.p, std::min(plain.low, interval.low), std::max(plain.high, interval.high),
          std::max(plain.variance, plain.p * (1 - plain.p) / effective_reads(parts)), block_count - 1};
}

Estimate difference(const Uncertain& a, const Uncertain& b, double false_alarm) {
  // This uses Welch's degrees of freedom, and Zou and Donner's way to join two lopsided intervals.
  const double share = a.variance > 0 ? a.variance / (a.variance + b.variance) : 0;
  const double degrees = 1 / (share * share / a.degrees_of_freedom + (1 - share) * (1 - share) / b.degrees_of_freedom);
  const double multiplier = student_quantile(false_alarm / 2, degrees);
  const double value = b.p - a.p;
  const double rounding = 1e-12 * std::max(a.p, b.p);
  return {value, value - rounding - std::hypot(reach(b, b.low, multiplier), reach(a, a.high, multiplier)),
          value + rounding + std::hypot(reach(b, b.high, multiplier), reach(a, a.low, multiplier))};
}

}  // namespace quorumsim::stats
