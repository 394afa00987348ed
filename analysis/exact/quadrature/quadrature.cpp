#include "analysis/exact/quadrature/quadrature.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "analysis/exact/quadrature/commit.hpp"
#include "analysis/exact/quadrature/latency.hpp"

namespace quorumsim::exact {
namespace {

/// A pick is a way to take r replicas from the groups, and each is a column of a table. The first limit is for one
/// placement of the clients, and the others for all of them together.
constexpr double max_picks = 5'000;
constexpr double max_picks_in_all = 150'000;
constexpr double max_groups_in_all = 2'000;
/// The cost that one table may take before it settles for a larger error: one of round trips, and one of stale reads
/// among like or unlike replicas. Many placements share half the limit, but each is allowed the last of these.
constexpr double max_trip_cost = 8e8;
constexpr double max_like_reads_cost = 1.5e9;
constexpr double max_unlike_reads_cost = 5e9;
constexpr double least_reads_cost = 5e8;
/// Moving one break of a round trip onto the client's clock.
constexpr double break_cost = 100;

/// The relative error that each table aims at. The simpler the delays, the more digits are cheap: most with few
/// continuous components, and fewest with the many steps of measured data.
double tolerance_for(const Scenario& scenario, std::span<const Placement> placements, Cache& cache) {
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
      continuous += laid_out.is_discrete() ? 0 : delay->components().size();
      measured |= laid_out.is_measured();
      marks *= static_cast<double>(laid_out.marks().size());
    }
    simple &= continuous <= (cache.message_delay(group.delays->write).is_discrete() ? 0U : 2U);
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
  if (cache.message_delay(delays.read).is_discrete()) return MessageDelay::Cells::coarse;
  const auto spread = [](const Delay::Component& c) {
    return c.scale * (c.distribution->quantile(0.9) - c.distribution->quantile(0.1));
  };
  double read_spread = 0;
  for (const Delay::Component& component : delays.read.components())
    read_spread += component.weight * spread(component);
  const auto has_step = [&](const Delay& delay) {
    return std::ranges::any_of(cache.message_delay(delay).marks(),
                               [](const MessageDelay::Mark& mark) { return mark.atom > 0.005; }) ||
           std::ranges::any_of(delay.components(), [&](const auto& c) { return spread(c) < read_spread / 4; });
  };
  return has_step(delays.write) && has_step(delays.response) ? MessageDelay::Cells::fine : MessageDelay::Cells::coarse;
}

}  // namespace

Quadrature::Quadrature(const Scenario& scenario, std::span<const Placement> placements, Cache& cache, Budget& budget)
    : scenario_(scenario),
      placements_(placements),
      cache_(cache),
      budget_(budget),
      tolerance_(tolerance_for(scenario, placements, cache)) {}

void Quadrature::require_small_enough(const Scenario& scenario, std::span<const Placement> placements) {
  double all_picks = 0;
  double all_groups = 0;
  for (const Placement& placement : placements) {
    const double count = count_picks(placement.counts(), scenario.quorum.r);
    if (count > max_picks) refuse("replicas", "so many replicas that differ in delays or routes");
    all_picks += count;
    all_groups += static_cast<double>(placement.groups.size());
    if (all_picks > max_picks_in_all || all_groups > max_groups_in_all) {
      refuse("clients", "so many clients and replicas that differ in their routes");
    }
  }
}

RoundTrips Quadrature::round_trips(const Placement& placement, Operation operation) {
  // Each kind of delays needs tables of its own, so the kinds share a part of the limit.
  std::set<const MessageDelays*> kinds;
  for (const Group& group : placements_.front().groups) kinds.insert(group.delays);
  const Effort effort{tolerance_, std::min(max_trip_cost, Budget::max / 8 / static_cast<double>(kinds.size()))};

  const bool write = operation == Operation::write;
  std::vector<const RoundTrip*> trips;
  std::vector<double> latencies;
  for (const auto& [delays, routes, count, is_written] : placement.groups) {
    const MessageDelay& request =
        write ? cache_.message_delay(delays->write) : cache_.message_delay(delays->read, read_cells(*delays, cache_));
    trips.push_back(
        &cache_.round_trip(request, cache_.message_delay(write ? delays->ack : delays->response), effort, budget_));
    latencies.push_back(write ? routes.write + routes.ack : routes.read + routes.response);
    budget_.add(break_cost * static_cast<double>(trips.back()->breaks().size()));
  }
  return {std::move(trips), latencies};
}

ReadModel Quadrature::read_model(const Placement& placement, const RoundTrips& acks) {
  const double shared_cost = std::max(Budget::max / 2 / static_cast<double>(placements_.size()), least_reads_cost);
  const double own_cost = placement.groups.size() == 1 ? max_like_reads_cost : max_unlike_reads_cost;
  const bool awaits_acks = scenario_.quorum.w > 0;
  ReadModel model{.counts = placement.counts(),
                  .responses = round_trips(placement, Operation::read),
                  .r = scenario_.quorum.r,
                  .asks_all = scenario_.read_fanout == ReadFanout::all,
                  .earliest = awaits_acks ? acks.extent().low : 0,
                  .tolerance = tolerance_,
                  .budget = std::min(own_cost, shared_cost)};
  for (std::size_t group = 0; group < acks.size(); ++group) {
    const Routes& routes = placement.groups[group].routes;
    // The constant part of the write's delay and route postpones its arrival and its ack alike. It is left out of both,
    // since adding and subtracting a large one would cost digits.
    const MessageDelay& read = model.responses.trip(group).request();
    const double lead =
        awaits_acks ? acks.trip(group).reply().origin() + routes.ack + read.origin() + routes.read - acks.offset(group)
                    : read.origin() + routes.read - (acks.trip(group).request().origin() + routes.write);
    const double loss = placement.groups[group].is_written ? scenario_.production.faults.loss.write : 1;
    model.groups.push_back({&acks.trip(group).request(), routes.write, lead, loss});
  }
  return model;
}

Curve Quadrature::staleness() {
  std::vector<std::pair<double, Curve>> terms;
  for (const Placement& placement : placements_) {
    RoundTrips trips = round_trips(placement, Operation::write);
    const Table& stale_reads = cache_.stale_reads(read_model(placement, trips), budget_);
    WriteModel write{std::move(trips), scenario_.quorum.w, deliveries(scenario_, placement),
                     picks(placement.counts(), scenario_.quorum.r), tolerance_};
    terms.emplace_back(placement.weight / commits(scenario_).yes,
                       stale_after_commit(std::move(write), stale_reads, budget_));
    // If the other placements will cost as much as these did, better to give up now than at the limit.
    const double done = static_cast<double>(terms.size()) / static_cast<double>(placements_.size());
    if (terms.size() > 2) budget_.expect(budget_.spent() / (done + 0.05) - budget_.spent());
  }
  return [terms](double t) {
    Value p;
    for (const auto& [weight, curve] : terms) p += weight * curve(t);
    // A value that is lost in its own error has no digits to show.
    return p.value > p.error ? Value{std::min(p.value, 1.0), p.error} : Value{0, std::abs(p.value) + p.error};
  };
}

Latency Quadrature::latency(Operation operation, std::span<const Wait> waits) {
  std::vector<RoundTrips> trips;
  for (const Wait& wait : waits) trips.push_back(round_trips(wait.placement, operation));
  return latency_of(waits, trips, tolerance_, budget_);
}

}  // namespace quorumsim::exact
