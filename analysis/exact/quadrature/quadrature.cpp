#include "analysis/exact/quadrature/quadrature.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "analysis/exact/quadrature/cache.hpp"

namespace quorumsim::exact {
namespace {

/// The cost that one table may take before it settles for a larger error: one of round trips, and one of stale reads
/// among like or unlike replicas. Many placements share half the limit, but each is allowed the last of these.
constexpr double max_trip_cost = 8e8;
constexpr double max_like_reads_cost = 1.5e9;
constexpr double max_unlike_reads_cost = 5e9;
constexpr double least_reads_cost = 5e8;
/// The price of moving one break of a round trip onto the client's clock.
constexpr double break_cost = 100;

/// Returns the relative error that each table aims at. The simpler the delays, the more digits are cheap: most with few
/// continuous components, and fewest with the many steps of measured data.
double tolerance_for(const Problem& problem) {
  const auto& [scenario, placements, cache, budget] = problem;
  bool simple = true;
  bool measured = false;
  std::size_t groups = 0;
  for (const Placement& placement : placements) groups += placement.groups.size();
  for (const Group& group : placements.front().groups) {
    std::size_t continuous = 0;
    double marks = 1;
    for (const Delay* delay :
         {&group.delays->write, &group.delays->ack, &group.delays->read, &group.delays->response}) {
      const MessageDelay& laid_out = cache.message_delay(*delay);
      continuous += laid_out.is_discrete ? 0 : delay->components().size();
      measured |= laid_out.is_measured();
      marks *= static_cast<double>(laid_out.marks.size());
    }
    simple &= continuous <= (cache.message_delay(group.delays->write).is_discrete ? 0U : 2U);
    measured |= marks > 1e4;
  }
  if (measured || groups > 8) return 3e-5;
  // A large quorum raises each probability, and its error, to a high power.
  const double allowance = scenario.quorum.n <= 12 ? 1 : scenario.quorum.n <= 200 ? 8 : 64;
  return (simple && groups <= 4 ? 4e-8 : 3e-6) / allowance;
}

/// Whether the write is late, and whether the response is early, are both expanded on the cells of the read's delay.
/// The error of their product is small if either is smooth, so fine cells are needed only if both have sharp steps.
MessageDelay::Cells read_cells(const MessageDelays& delays, Cache& cache) {
  if (cache.message_delay(delays.read).is_discrete) return MessageDelay::Cells::coarse;
  const auto spread = [](const Delay::Component& c) {
    return c.scale * (c.distribution->quantile(0.9) - c.distribution->quantile(0.1));
  };
  double read_spread = 0;
  for (const Delay::Component& component : delays.read.components())
    read_spread += component.weight * spread(component);
  const auto has_step = [&](const Delay& delay) {
    return std::ranges::any_of(cache.message_delay(delay).marks,
                               [](const MessageDelay::Mark& mark) { return mark.atom > 0.005; }) ||
           std::ranges::any_of(delay.components(), [&](const auto& c) { return spread(c) < read_spread / 4; });
  };
  return has_step(delays.write) && has_step(delays.response) ? MessageDelay::Cells::fine : MessageDelay::Cells::coarse;
}

RoundTrips round_trips(const Problem& problem, const Placement& placement, Operation operation, double tolerance) {
  const auto& [scenario, placements, cache, budget] = problem;
  // Each kind of delays needs tables of its own, so the kinds share a part of the limit.
  std::set<const MessageDelays*> kinds;
  for (const Group& group : placements.front().groups) kinds.insert(group.delays);
  const Effort effort{tolerance, std::min(max_trip_cost, Budget::max / 8 / static_cast<double>(kinds.size()))};

  std::vector<const RoundTrip*> trips;
  std::vector<double> latencies;
  for (const Group& group : placement.groups) {
    const auto cells = operation == Operation::read ? read_cells(*group.delays, cache) : MessageDelay::Cells::coarse;
    const MessageDelay& request = cache.message_delay(group.request(operation), cells);
    trips.push_back(&cache.round_trip(request, cache.message_delay(group.reply(operation)), effort, budget));
    latencies.push_back(group.routes.round_trip(operation));
    budget.add(break_cost * static_cast<double>(trips.back()->breaks.size()));
  }
  return {std::move(trips), latencies};
}

ReadModel read_model(const Problem& problem, const Placement& placement, const RoundTrips& acks, double tolerance) {
  const auto& [scenario, placements, cache, budget] = problem;
  const double shared_cost = std::max(Budget::max / 2 / static_cast<double>(placements.size()), least_reads_cost);
  const double own_cost = placement.groups.size() == 1 ? max_like_reads_cost : max_unlike_reads_cost;
  const bool awaits_acks = scenario.quorum.w > 0;
  ReadModel model{.counts = placement.counts(),
                  .responses = round_trips(problem, placement, Operation::read, tolerance),
                  .r = scenario.quorum.r,
                  .races = responses_race(scenario),
                  .earliest = awaits_acks ? acks.extent.low : 0,
                  .effort = {tolerance, std::min(own_cost, shared_cost)}};
  for (std::size_t group = 0; group < acks.size(); ++group) {
    const Routes& routes = placement.groups[group].routes;
    // The constant part of the write's delay and route postpones its arrival and its ack alike. It is left out of both,
    // since adding and subtracting a large one would cost digits.
    const MessageDelay& read = model.responses.trip(group).request;
    const double lead =
        awaits_acks ? acks.trip(group).reply.origin + routes.ack + read.origin + routes.read - acks.offsets[group]
                    : read.origin + routes.read - (acks.trip(group).request.origin + routes.write);
    const double loss = placement.groups[group].is_written ? scenario.production.faults.loss.write : 1;
    model.groups.push_back({&acks.trip(group).request, routes.write, lead, loss});
  }
  return model;
}

}  // namespace

Curve quadrature_staleness(const Problem& problem) {
  const auto& [scenario, placements, cache, budget] = problem;
  const double tolerance = tolerance_for(problem);
  std::vector<std::pair<double, Curve>> terms;
  for (const Placement& placement : placements) {
    RoundTrips trips = round_trips(problem, placement, Operation::write, tolerance);
    const Table& stale_reads = cache.stale_reads(read_model(problem, placement, trips, tolerance), budget);
    WriteModel write{scenario, placement, std::move(trips), picks(placement.counts(), scenario.quorum.r), tolerance};
    terms.emplace_back(placement.weight / commits(scenario).yes,
                       stale_after_commit(std::move(write), stale_reads, budget));
    // If the other placements will cost as much as these did, better to give up now than at the limit.
    const double done = static_cast<double>(terms.size()) / static_cast<double>(placements.size());
    if (terms.size() > 2) budget.expect(budget.spent() / (done + 0.05) - budget.spent());
  }
  return [terms](double t) {
    Value p;
    for (const auto& [weight, curve] : terms) p += weight * curve(t);
    // A value that is lost in its own error has no digits to show.
    return p.value > p.error ? Value{std::min(p.value, 1.0), p.error} : Value{0, std::abs(p.value) + p.error};
  };
}

Latency quadrature_latency(const Problem& problem, Operation operation, std::span<const Wait> waits) {
  const double tolerance = tolerance_for(problem);
  std::vector<RoundTrips> trips;
  for (const Wait& wait : waits) trips.push_back(round_trips(problem, wait.placement, operation, tolerance));
  return latency_of(waits, trips, tolerance, problem.budget);
}

}  // namespace quorumsim::exact
