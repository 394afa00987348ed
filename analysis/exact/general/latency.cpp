#include "analysis/exact/general/latency.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "analysis/exact/curve.hpp"

namespace quorumsim::exact {
namespace {

/// The probability that the wait goes on past a time on its own clock, times its weight.
Value still_waiting(const Wait& wait, std::size_t rank, double time, Work& work) {
  std::vector<Chance> back;
  for (std::size_t group = 0; group < wait.trips.size(); ++group) back.push_back(wait.trips.within(group, time));
  Value total;
  for (const auto& [weight, repliers] : wait.cases) {
    const Chance done = at_least(rank, repliers, back);
    total.value += weight * done.no;
    total.error += weight * (done.error + 1e-13 * done.no);
    work.add(at_least_work(rank, repliers));
  }
  return total;
}

/// The power of time with which that probability falls. A long wait needs all but rank − 1 of the replies to be slow.
double tail_index(const Wait& wait, std::size_t rank) {
  std::vector<std::pair<double, std::size_t>> heaviest_first;
  for (std::size_t group = 0; group < wait.trips.size(); ++group) {
    const RoundTrip& trip = wait.trips.trip(group);
    heaviest_first.emplace_back(std::min(trip.request().delay().tail_index(), trip.reply().delay().tail_index()),
                                group);
  }
  std::ranges::sort(heaviest_first);
  double least = never;
  for (const Wait::Case& next : wait.cases) {
    std::size_t slow = std::accumulate(next.repliers.begin(), next.repliers.end(), 0UL) - rank + 1;
    double index = 0;
    for (const auto& [own, group] : heaviest_first) {
      const std::size_t count = std::min(slow, next.repliers[group]);
      if (count > 0) index += static_cast<double>(count) * own;
      slow -= count;
    }
    least = std::min(least, index);
  }
  return least;
}

struct Area {
  Span times;
  int depth = 0;
  Estimate estimate;
};

Area area_under(const Curve& curve, Span times, int depth) {
  const Value first = curve(times.low);
  const Value last = curve(times.high);
  const double width = times.high - times.low;
  const double unknown = std::abs(first.value - last.value) * width / 2;
  const Estimate from_ends{(first.value + last.value) / 2 * width, unknown + std::max(first.error, last.error) * width,
                           unknown};
  if (unknown == 0) return {times, depth, from_ends};

  const Nodes nodes = times.nodes();
  Nodes values{};
  Nodes errors{};
  for (std::size_t i = 0; i < node_count; ++i) {
    const double stretch = times.logarithmic() ? nodes[i] * (std::log(times.high) - std::log(times.low)) : width;
    const Value found = curve(nodes[i]);
    values[i] = stretch * found.value;
    errors[i] = stretch * found.error;
  }
  // Stretched, the integrand is not monotone, and over many decades its peak could hide between the nodes.
  const double error = mean_error(values);
  if (error > unknown || (times.low > 0 && times.high > 100 * times.low)) return {times, depth, from_ends};
  const double inherited = dot(lobatto().weight, errors);
  return {times, depth, {dot(lobatto().weight, values), error + inherited, std::max(0.0, error - inherited / 4)}};
}

/// The area past the end of the tables, from the slope that the tail has there and the one that it tends to.
Value area_beyond(const Curve& curve, double end, double index) {
  const Value last = curve(end);
  if (last.value <= last.error) return {0, 2 * last.error * end * std::max(1.0, 1 / (index - 1))};
  const double slope = std::log(curve(end / 1.5).value / last.value) / std::log(1.5);
  if (!(slope > 1)) return {0, never};
  const double in_the_limit = end * last.value / (index - 1);
  const double as_now = end * last.value / (slope - 1);
  return {in_the_limit, std::abs(as_now - in_the_limit) + as_now * last.error / last.value};
}

Value mean_of(const Wait& wait, std::size_t rank, double tolerance, Work& work) {
  const double index = tail_index(wait, rank);
  if (index <= 1 + 1e-12) return {never, 0};
  const Curve curve = [&](double time) { return still_waiting(wait, rank, time, work); };
  const std::vector<Span> gaps = gaps_between(wait.trips.breaks(), wait.trips.extent());
  std::vector<Area> pieces;
  pieces.reserve(gaps.size());
  for (const Span& gap : gaps) pieces.push_back(area_under(curve, gap, 0));
  refine(pieces, tolerance / 2, pieces.size() + 1000, [&](Area& piece, std::vector<Area>& added) {
    if (!piece.times.divisible()) {
      piece.estimate.reducible = 0;
      return;
    }
    const auto [left, right] = piece.times.halves(piece.depth);
    added.push_back(area_under(curve, right, piece.depth + 1));
    piece = area_under(curve, left, piece.depth + 1);
  });

  Value mean = area_beyond(curve, gaps.back().high, index);
  const double weight = curve(-never).value;
  mean.value += weight * (wait.trips.origin() + gaps.front().low);
  for (const Area& piece : pieces) {
    mean.value += piece.estimate.value;
    mean.error += piece.estimate.error;
  }
  // The ties between the gaps are left out.
  mean.error += 8 * tie_tolerance * static_cast<double>(gaps.size()) * mean.value;
  return mean;
}

}  // namespace

Latency latency_of(std::span<const Wait> waits, std::size_t rank, double tolerance, Work& work) {
  Value mean;
  double origin = never;
  double scale = 1e-290;
  for (const Wait& wait : waits) {
    const Value share = mean_of(wait, rank, tolerance, work);
    mean = {mean.value + share.value, mean.error + share.error};
    origin = std::min(origin, wait.trips.origin());
  }
  if (mean.value == never) mean.error = 0;
  for (const Wait& wait : waits) {
    const RoundTrip& trip = wait.trips.trip(0);
    scale = std::max(
        scale, wait.trips.origin() - origin + wait.trips.offset(0) + trip.request().median() + trip.reply().median());
  }

  const Curve curve = [&](double time) {
    Value total;
    for (const Wait& wait : waits) {
      const Value share = still_waiting(wait, rank, time - (wait.trips.origin() - origin), work);
      total = {total.value + share.value, total.error + share.error};
    }
    return total;
  };
  const auto quantile = [&](double tail) {
    const Value time = first_time_at_most(curve, tail, scale);
    return Value{origin + time.value, time.error + 4 * tie_tolerance * origin};
  };
  return {mean, quantile(0.5), quantile(0.01), quantile(0.001)};
}

}  // namespace quorumsim::exact
