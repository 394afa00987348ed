#include <algorithm>
#include <cmath>
#include <numeric>
#include <queue>

#include "analysis/exact/grid/rounding.hpp"
#include "analysis/exact/methods.hpp"

namespace quorumsim::exact {
namespace {

/// A latency does not depend on which response wins a race, and so needs fewer steps than the staleness.
constexpr std::size_t latency_steps = 2000;
/// The mean of a wait comes from its curve at this many times.
constexpr std::size_t times_for_mean = 400;

/// The area under a curve that never rises, between two times.
struct Strip {
  double from;
  double to;
  Value at_from;
  Value at_to;

  double most() const { return (to - from) * (at_from.value + at_from.error); }
  double least() const { return (to - from) * std::max(0.0, at_to.value - at_to.error); }
  /// Returns how much closer the bounds would come if the strip were halved without end.
  double uncertainty() const { return (to - from) * (at_from.value - at_to.value); }
  bool operator<(const Strip& other) const { return uncertainty() < other.uncertainty(); }
};

/// The mean of a wait is the area under its chance of going on. Past `last`, that falls with the power `tail_index`.
Value area_under_wait(const Curve& curve, double first, double last, double tail_index) {
  std::priority_queue<Strip> strips;
  const Value at_last = curve(last);
  strips.push({first, last, curve(first), at_last});
  while (strips.size() < times_for_mean && strips.top().uncertainty() > 0) {
    const Strip strip = strips.top();
    // A strip that spans orders of magnitude is halved in those.
    const double near = std::max(strip.from, 1e-6 * strip.to);
    const double middle =
        strip.to > 4 * near ? std::sqrt(near) * std::sqrt(strip.to) : std::midpoint(strip.from, strip.to);
    const Value at_middle = curve(middle);
    strips.pop();
    strips.push({strip.from, middle, strip.at_from, at_middle});
    strips.push({middle, strip.to, at_middle, strip.at_to});
  }
  double least = first;
  double most = first + last * (at_last.value + at_last.error) * std::max(1.0, 1 / (tail_index - 1));
  for (; !strips.empty(); strips.pop()) {
    least += strips.top().least();
    most += strips.top().most();
  }
  return {(least + most) / 2, std::abs(most - least) / 2 + rounding(times_for_mean) * most};
}

double last_finite(const Steps& steps) {
  return steps.values[steps.values.size() - (steps.values.back() < Steps::longest || steps.values.size() == 1 ? 1 : 2)];
}

}  // namespace

Latency grid_latency(const Problem& problem, Operation operation, std::span<const Wait> waits) {
  Rounder rounder(latency_steps, problem.budget);
  // By wait, rounding and group.
  std::vector<std::array<std::vector<Trip>, 2>> trips(waits.size());
  double first = never;
  double last = 0;
  double tail_index = never;
  for (std::size_t i = 0; i < waits.size(); ++i) {
    tail_index = std::min(tail_index, waits[i].tail_index);
    for (const Group& group : waits[i].placement.groups) {
      for (const Rounding way : roundings) {
        const Trip& trip = trips[i][way].emplace_back(rounder.trip(group, operation, way));
        first = std::min(first, trip.request.values.front() + trip.reply.values.front() + trip.routes);
        last = std::max(last, last_finite(trip.request) + last_finite(trip.reply) + trip.routes);
      }
    }
  }

  const Curve goes_on = [&](double time) {
    if (time >= Steps::longest) return Value();
    std::array<double, 2> bounds{};
    for (std::size_t i = 0; i < waits.size(); ++i) {
      for (const Rounding way : roundings) {
        std::vector<Chance> replied;
        for (const Trip& trip : trips[i][way]) replied.push_back(trip.over_by({time}, problem.budget));
        bounds[way] += waits[i].goes_on(replied, problem.budget).value;
      }
    }
    return Value{(bounds[down] + bounds[up]) / 2, std::abs(bounds[up] - bounds[down]) / 2 + 1e-12 * bounds[up]};
  };
  const double scale =
      std::clamp(2 * trips[0][up][0].request.values[trips[0][up][0].request.values.size() / 2] + first, 1e-290, 1e290);
  const auto quantile = [&](double tail) { return first_time_at_most(goes_on, tail, scale); };
  const bool has_mean = std::ranges::all_of(waits, &Wait::has_mean);
  return {has_mean ? area_under_wait(goes_on, first, last, tail_index) : Value{never, 0}, quantile(0.5), quantile(0.01),
          quantile(0.001)};
}

}  // namespace quorumsim::exact
