#include "analysis/exact/grid/grid.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <queue>

namespace quorumsim::exact {
namespace {

/// Bounds that are further than `loosest` from their middle, as a share of it, are found again on a grid that should
/// bring them to `aimed_error`.
constexpr double loosest = 0.009, aimed_error = 0.006;
/// Of Fineness.
constexpr double coarsest = 0.2, finest = 4;
/// The share of the remaining budget that the staleness may plan on.
constexpr double planned_share = 0.4;
/// A latency needs no race decided, and so fewer steps.
constexpr std::size_t latency_steps = 2000;
/// The times at which the curve of a wait is taken, for its mean.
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

Grid::Grid(const Scenario& scenario, std::span<const Placement> placements, Budget& budget)
    : scenario_(scenario), placements_(placements), budget_(budget) {}

// That factor, or the nearest below it whose price is in reach.
double Grid::affordable(double factor) const {
  while (factor >= coarsest &&
         Fineness(scenario_, factor).price(scenario_, placements_) > planned_share * budget_.left())
    factor *= 0.9;
  return factor;
}

void Grid::build(double factor) {
  const Fineness fineness(scenario_, factor);
  Rounder of_writes(fineness.write_steps, budget_);
  Rounder of_reads(fineness.read_steps, budget_);
  table_tolerance_ = fineness.table_tolerance;
  bounds_.clear();
  for (const Placement& placement : placements_)
    bounds_.emplace_back(scenario_, placement, GridNodes(scenario_, placement, fineness, budget_), of_writes, of_reads,
                         budget_);
}

Value Grid::stale_after(double t, double tolerance) {
  Value p;
  const double committed = commits(scenario_).yes;
  for (std::size_t i = 0; i < bounds_.size(); ++i)
    p += placements_[i].weight / committed * bounds_[i].after(t, tolerance);
  return {std::min(p.value, 1.0), p.error};
}

// Any time that is not listed is a step in the search for a target, which needs only to know on which side it is.
Value Grid::stale_after(double t) {
  if (std::ranges::count(scenario_.times, t) > 0) return stale_after(t, table_tolerance_);
  Value p;
  const auto is_in_doubt = [&](double target) { return std::abs(p.value - (1 - target)) <= p.error; };
  for (const double looser : {100.0, 10.0, 2.5}) {
    p = stale_after(t, looser * table_tolerance_);
    if (std::ranges::none_of(scenario_.targets, is_in_doubt)) break;
  }
  return p;
}

Curve Grid::staleness() {
  const double factor = affordable(1);
  if (factor < coarsest) budget_.give_up();
  build(factor);
  std::vector<Value> listed;
  listed.reserve(scenario_.times.size());
  for (const double t : scenario_.times) listed.push_back(stale_after(t));
  const double worst = worst_relative_error(listed);
  const double finer = affordable(std::min(factor * worst / aimed_error, finest));
  if (worst > loosest && finer > 1.2 * factor) build(finer);
  return [this](double t) { return stale_after(t); };
}

Latency Grid::latency(Operation operation, std::span<const Wait> waits) {
  const bool write = operation == Operation::write;
  Rounder rounder(latency_steps, budget_);
  // By wait, rounding and group.
  std::vector<std::array<std::vector<Trip>, 2>> trips(waits.size());
  double first = never;
  double last = 0;
  double tail_index = never;
  for (std::size_t i = 0; i < waits.size(); ++i) {
    tail_index = std::min(tail_index, waits[i].tail_index);
    for (const auto& [delays, routes, count, is_written] : waits[i].placement.groups) {
      for (const Rounding way : roundings) {
        const Trip trip{rounder(write ? delays->write : delays->read, way),
                        rounder(write ? delays->ack : delays->response, way),
                        write ? routes.write + routes.ack : routes.read + routes.response};
        first = std::min(first, trip.request.values.front() + trip.reply.values.front() + trip.routes);
        last = std::max(last, last_finite(trip.request) + last_finite(trip.reply) + trip.routes);
        trips[i][way].push_back(trip);
      }
    }
  }

  const Curve goes_on = [&](double time) {
    if (time >= Steps::longest) return Value();
    std::array<double, 2> bounds{};
    for (std::size_t i = 0; i < waits.size(); ++i) {
      for (const Rounding way : roundings) {
        std::vector<Chance> replied;
        for (const Trip& trip : trips[i][way]) replied.push_back(trip.over_by({time}, budget_));
        bounds[way] += waits[i].goes_on(replied, budget_).value;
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
