#include <algorithm>
#include <cmath>

#include "analysis/exact/quadrature/quadrature.hpp"

namespace quorumsim::exact {
namespace {

constexpr std::size_t max_added_areas = 1000;

/// Returns the probability that the wait goes on past a time on its own clock, times its weight.
Value still_waiting(const Wait& wait, const RoundTrips& trips, double time, Budget& budget) {
  std::vector<Chance> back;
  for (std::size_t group = 0; group < trips.size(); ++group) back.push_back(trips.within(group, time));
  return wait.goes_on(back, budget);
}

/// The mean of a wait is the area under the probability that it is still going on.
struct Area {
  Span times;
  Estimate estimate;
};

Area area_under(const Curve& curve, Span times) {
  const double width = times.high - times.low;
  const Estimate from_ends = trapezoid(width, curve(times.low), curve(times.high));
  if (from_ends.reducible == 0) return {times, from_ends};

  const Nodes nodes = times.nodes();
  const Sampled f = sample_nodes([&](std::size_t i) {
    // On a logarithmic scale, dt = t d(log t).
    return (times.logarithmic() ? nodes[i] * (std::log(times.high) - std::log(times.low)) : width) * curve(nodes[i]);
  });
  // Multiplied by t, the curve is not monotone, and over many decades its peak could hide between the nodes.
  const double error = mean_error(f.values);
  if (error > from_ends.reducible || (times.low > 0 && times.high > 100 * times.low)) return {times, from_ends};
  return {times, from_noisy_values(dot(lobatto().weight, f.values), error, dot(lobatto().weight, f.errors))};
}

/// Returns the area past the end of the tables, if the tail falls as t^−index. The error is what it would change to use
/// instead the power with which the tail falls at that end.
Value area_beyond(const Curve& curve, double end, double index) {
  const Value last = curve(end);
  if (last.value <= last.error) return {0, 2 * last.error * end * std::max(1.0, 1 / (index - 1))};
  const double slope = std::log(curve(end / 1.5).value / last.value) / std::log(1.5);
  if (!(slope > 1)) return {0, never};
  const double in_the_limit = end * last.value / (index - 1);
  const double as_now = end * last.value / (slope - 1);
  return {in_the_limit, std::abs(as_now - in_the_limit) + as_now * last.error / last.value};
}

Value mean_of(const Wait& wait, const RoundTrips& trips, double tolerance, Budget& budget) {
  if (!wait.has_mean()) return {never, 0};
  const Curve curve = [&](double time) { return still_waiting(wait, trips, time, budget); };
  const std::vector<Span> gaps = gaps_between(trips.breaks, trips.extent);
  std::vector<Area> pieces;
  for (const Span& gap : gaps) pieces.push_back(area_under(curve, gap));
  refine(pieces, tolerance / 2, pieces.size() + max_added_areas, [&](Area& piece, std::vector<Area>& added) {
    if (!piece.times.divisible()) return;
    const auto [left, right] = piece.times.halves();
    added.push_back(area_under(curve, right));
    piece = area_under(curve, left);
  });

  Value mean = area_beyond(curve, gaps.back().high, wait.tail_index);
  // Before the first gap no reply can be back, so the curve is flat at the wait's whole weight.
  mean.value += curve(-never).value * (trips.origin + gaps.front().low);
  for (const Area& piece : pieces) mean += {piece.estimate.value, piece.estimate.error};
  // The slivers between the gaps, each a few ties wide, were left out.
  mean.error += 8 * tie_tolerance * static_cast<double>(gaps.size()) * mean.value;
  return mean;
}

}  // namespace

Latency latency_of(std::span<const Wait> waits, std::span<const RoundTrips> trips, double tolerance, Budget& budget) {
  Value mean;
  double origin = never;
  for (std::size_t i = 0; i < waits.size(); ++i) {
    mean += mean_of(waits[i], trips[i], tolerance, budget);
    origin = std::min(origin, trips[i].origin);
  }
  if (mean.value == never) mean.error = 0;
  // An atom at 0 is integrated as if it had a tiny width.
  if (mean.value < 1e-290) mean = {};

  // The search for a percentile starts from a typical round trip, on a clock whose zero is the earliest origin.
  double scale = 1e-290;
  for (const RoundTrips& own : trips) {
    const RoundTrip& trip = own.trip(0);
    scale = std::max(scale, own.origin - origin + own.offsets[0] + trip.request.median + trip.reply.median);
  }
  const Curve curve = [&](double time) {
    Value total;
    for (std::size_t i = 0; i < waits.size(); ++i)
      total += still_waiting(waits[i], trips[i], time - (trips[i].origin - origin), budget);
    return total;
  };
  const auto quantile = [&](double tail) {
    const Value time = first_time_at_most(curve, tail, scale);
    return Value{origin + time.value, time.error + 4 * tie_tolerance * origin};
  };
  return {mean, quantile(0.5), quantile(0.01), quantile(0.001)};
}

}  // namespace quorumsim::exact
