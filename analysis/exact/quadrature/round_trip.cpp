#include "analysis/exact/quadrature/round_trip.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "analysis/exact/quadrature/expansion.hpp"

namespace quorumsim::exact {
namespace {

/// The tables reach past the time that each delay exceeds with this probability.
constexpr double tail_covered = 1e-20;
/// Errors below these are not worth refining, in the CDF and in the survival function.
constexpr double early_floor = 1e-16;
constexpr double late_floor = 1e-28;
/// What a gap between two breaks costs a table, besides its rows.
constexpr double gap_cost = 1000;
constexpr std::size_t max_bends = 256;

/// P(sum ≤ time) is the integral, over the values of one delay (the given one), of the other's CDF. That is cheapest if
/// the given delay has no quantiles to compute, and few slices.
auto cost_as_given(const MessageDelay& delay) {
  return std::tuple(delay.quantile_cost, !delay.is_discrete, delay.slices.size());
}

}  // namespace

RoundTrip::RoundTrip(const MessageDelay& there, const MessageDelay& back, Effort effort, Budget& budget)
    : request(there), reply(back) {
  const bool given_request = cost_as_given(request) <= cost_as_given(reply);
  const MessageDelay& given = given_request ? request : reply;
  const MessageDelay& other = given_request ? reply : request;
  const auto function = [&](Event::Kind kind) {
    return [&, kind](double time) {
      return Table::Row{probability({kind, &other, time}, given, effort.tolerance / 8, budget)};
    };
  };

  // The price of one row, found by trying, says how many breaks the tables can afford to follow.
  const double middle = request.median + reply.median;
  const double before = budget.spent();
  function(Event::Kind::sum_within)(middle);
  const double per_gap = (budget.spent() - before) * rows_per_gap(request, reply) + gap_cost;
  breaks = breaks_of_sum(request, reply, static_cast<std::size_t>(effort.budget / per_gap));

  std::vector<Break> cuts = breaks;
  cuts.push_back({middle, middle});
  join(cuts);
  const Span whole{std::max(0.0, breaks.front().low), 2 * (request.reach(tail_covered) + reply.reach(tail_covered))};
  const std::vector<Span> gaps = gaps_between(cuts, whole);
  const auto first_late = std::ranges::upper_bound(gaps, middle, {}, &Span::high);
  const Effort half{effort.tolerance, effort.budget / 2};
  if (first_late != gaps.begin()) {
    early = Table(function(Event::Kind::sum_within), {gaps.begin(), first_late}, half, early_floor, budget);
  }
  late = Table(function(Event::Kind::sum_beyond), {first_late, gaps.end()}, half, late_floor, budget);
}

Chance RoundTrip::within(double time) const {
  if (time <= breaks.front().low) return {0, 1, 0};
  const bool is_early = time <= early.end();
  Value found;
  (is_early ? early : late).look_up(time, {&found, 1});
  const double tail = std::min(found.value, 1.0);
  return is_early ? Chance{tail, 1 - tail, found.error} : Chance{1 - tail, tail, found.error};
}

RoundTrips::RoundTrips(std::vector<const RoundTrip*> by_group, std::span<const double> routes)
    : trips(std::move(by_group)) {
  for (std::size_t group = 0; group < size(); ++group) {
    offsets.push_back(trip(group).request.origin + trip(group).reply.origin + routes[group]);
    origin = std::min(origin, offsets.back());
  }
  std::vector<Break> bends;
  for (std::size_t group = 0; group < size(); ++group) {
    const double offset = offsets[group] -= origin;
    for (const Break& own : trip(group).breaks) {
      // A jump widens by more than adding the offset can round, and by a tie's share of the route, which it left out.
      const double margin = own.is_jump() ? tie_tolerance * (routes[group] + own.high / 8 + offset / 8) : 0;
      (own.is_jump() ? breaks : bends).push_back({own.low + offset - margin, own.high + offset + margin});
    }
    extent.low = std::min(extent.low, std::max(0.0, offset + trip(group).breaks.front().low));
    extent.high = std::max(extent.high, offset + trip(group).late.end());
  }
  join(bends);
  if (bends.size() <= max_bends) breaks.insert(breaks.end(), bends.begin(), bends.end());
  join(breaks);
}

}  // namespace quorumsim::exact
