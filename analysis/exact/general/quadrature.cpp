#include "analysis/exact/general/quadrature.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "analysis/exact/general/commit.hpp"
#include "analysis/exact/general/latency.hpp"

namespace quorumsim::exact {
namespace {

/// A pick is a way to take r replicas from the groups, and each is a column of a table. The first limit is for one
/// placement of the clients, and the others for all of them together.
constexpr double most_picks = 5'000;
constexpr double most_picks_in_all = 150'000;
constexpr double most_groups_in_all = 2'000;
/// The units of Work that one table may take before it settles for a larger error: one of round trips, and one of stale
/// reads among like or unlike replicas. Many placements share half the limit, but each is allowed the last of these.
constexpr double most_trip_work = 8e8;
constexpr double most_like_reads_work = 1.5e9;
constexpr double most_unlike_reads_work = 5e9;
constexpr double least_reads_work = 5e8;
/// Moving one break of a round trip onto the client's clock.
constexpr double break_work = 100;

Counts counts_of(const Placement& placement) {
  Counts counts;
  for (const Group& group : placement.groups) counts.push_back(group.count);
  return counts;
}

/// The probability that neither a write nor its ack is lost.
double delivery(const Scenario& scenario) {
  const Loss& loss = scenario.production.faults.loss;
  return (1 - loss.write) * (1 - loss.ack);
}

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
    for (const Delay* delay : {&group.legs->write, &group.legs->ack, &group.legs->read, &group.legs->response}) {
      const Leg& leg = cache.leg(*delay);
      continuous += leg.is_discrete() ? 0 : delay->components().size();
      measured |= leg.is_measured();
      marks *= static_cast<double>(leg.marks().size());
    }
    simple &= continuous <= (cache.leg(group.legs->write).is_discrete() ? 0U : 2U);
    measured |= marks > 1e4;
  }
  if (measured || groups > 8) return 3e-5;
  // A large quorum raises each probability, and its error, to a high power.
  const double allowance = scenario.quorum.n <= 12 ? 1 : scenario.quorum.n <= 200 ? 8 : 64;
  return (simple && groups <= 4 ? 4e-8 : 3e-6) / allowance;
}

/// Whether the write is late, and whether the response is early, are both expanded on the cells of the read's delay.
/// The error of their product is small if either is smooth, so fine cells are needed only if both have sharp steps.
Leg::Cells read_cells(const Legs& legs, Cache& cache) {
  if (cache.leg(legs.read).is_discrete()) return Leg::Cells::coarse;
  const auto spread = [](const Delay::Component& c) {
    return c.scale * (c.distribution->quantile(0.9) - c.distribution->quantile(0.1));
  };
  double read_spread = 0;
  for (const Delay::Component& component : legs.read.components()) read_spread += component.weight * spread(component);
  const auto has_step = [&](const Delay& delay) {
    return std::ranges::any_of(cache.leg(delay).marks(), [](const Leg::Mark& mark) { return mark.atom > 0.005; }) ||
           std::ranges::any_of(delay.components(), [&](const auto& c) { return spread(c) < read_spread / 4; });
  };
  return has_step(legs.write) && has_step(legs.response) ? Leg::Cells::fine : Leg::Cells::coarse;
}

/// The ways in which at least w writes and their acks get through, given that they do. Nothing if they are too many.
std::optional<std::vector<Wait::Case>> delivered_cases(const Scenario& scenario, const Counts& counts, double weight) {
  if (delivery(scenario) == 1) return std::vector<Wait::Case>{{weight, counts}};
  std::vector<Wait::Case> cases{{weight / commits(scenario).yes, {}}};
  for (const std::size_t count : counts) {
    if (static_cast<double>(cases.size() * (count + 1)) > 3 * most_picks) return std::nullopt;
    const std::vector<double> pmf = binomial_pmf(count, delivery(scenario), 1 - delivery(scenario));
    std::vector<Wait::Case> longer;
    for (const Wait::Case& start : cases) {
      for (std::size_t delivered = 0; delivered <= count; ++delivered) {
        longer.push_back({start.weight * pmf[delivered], start.repliers});
        longer.back().repliers.push_back(delivered);
      }
    }
    cases = std::move(longer);
  }
  std::erase_if(
      cases, [&](const Wait::Case& next) { return next.weight == 0 || total_of(next.repliers) < scenario.quorum.w; });
  return cases;
}

/// The sets of replicas that a read may ask.
std::optional<std::vector<Wait::Case>> asked_cases(const Scenario& scenario, const Counts& counts, double weight) {
  if (scenario.read_fanout == ReadFanout::all) return std::vector<Wait::Case>{{weight, counts}};
  if (count_picks(counts, scenario.quorum.r) > most_picks) return std::nullopt;
  std::vector<Wait::Case> cases;
  for (const Pick& pick : picks(counts, scenario.quorum.r)) {
    cases.push_back(
        {weight * std::exp(pick.log_ways - log_choose(scenario.quorum.n, scenario.quorum.r)), Counts(counts.size())});
    for (const auto& [group, count] : pick.members) cases.back().repliers[group] = count;
  }
  return cases;
}

}  // namespace

Chance commits(const Scenario& scenario) {
  if (scenario.quorum.w == 0) return {1, 0, 0};
  const Loss& loss = scenario.production.faults.loss;
  const Chance delivered{delivery(scenario), loss.write + (1 - loss.write) * loss.ack, 0};
  return at_least(scenario.quorum.w, {scenario.quorum.n}, {&delivered, 1});
}

Quadrature::Quadrature(const Scenario& scenario, std::span<const Placement> placements, Cache& cache)
    : scenario_(scenario),
      placements_(placements),
      cache_(cache),
      tolerance_(tolerance_for(scenario, placements, cache)) {}

void Quadrature::require_small_enough(const Scenario& scenario, std::span<const Placement> placements) {
  double all_picks = 0;
  double all_groups = 0;
  for (const Placement& placement : placements) {
    const double count = count_picks(counts_of(placement), scenario.quorum.r);
    if (count > most_picks) refuse("replicas", "so many replicas that differ in delays or routes");
    all_picks += count;
    all_groups += static_cast<double>(placement.groups.size());
    if (all_picks > most_picks_in_all || all_groups > most_groups_in_all) {
      refuse("clients", "so many clients and replicas that differ in their routes");
    }
  }
}

RoundTrips Quadrature::round_trips(const Placement& placement, Operation operation) {
  // Each kind of delays needs tables of its own, so the kinds share a part of the limit.
  std::set<const Legs*> kinds;
  for (const Group& group : placements_.front().groups) kinds.insert(group.legs);
  const Effort effort{tolerance_, std::min(most_trip_work, Work::limit / 8 / static_cast<double>(kinds.size()))};

  const bool write = operation == Operation::write;
  std::vector<const RoundTrip*> trips;
  std::vector<double> latencies;
  for (const auto& [legs, routes, count] : placement.groups) {
    const Leg& request = write ? cache_.leg(legs->write) : cache_.leg(legs->read, read_cells(*legs, cache_));
    trips.push_back(&cache_.round_trip(request, cache_.leg(write ? legs->ack : legs->response), effort, work_));
    latencies.push_back(write ? routes.write + routes.ack : routes.read + routes.response);
    work_.add(break_work * static_cast<double>(trips.back()->breaks().size()));
  }
  return {std::move(trips), latencies};
}

ReadModel Quadrature::read_model(const Placement& placement, const RoundTrips& acks) {
  const double shared_work = std::max(Work::limit / 2 / static_cast<double>(placements_.size()), least_reads_work);
  const double own_work = placement.groups.size() == 1 ? most_like_reads_work : most_unlike_reads_work;
  const bool awaits_acks = scenario_.quorum.w > 0;
  ReadModel model{.counts = counts_of(placement),
                  .responses = round_trips(placement, Operation::read),
                  .r = scenario_.quorum.r,
                  .asks_all = scenario_.read_fanout == ReadFanout::all,
                  .write_loss = scenario_.production.faults.loss.write,
                  .earliest = awaits_acks ? acks.extent().low : 0,
                  .tolerance = tolerance_,
                  .work = std::min(own_work, shared_work)};
  for (std::size_t group = 0; group < acks.size(); ++group) {
    const Routes& routes = placement.groups[group].routes;
    // The constant part of the write's delay and route postpones its arrival and its ack alike. It is left out of both,
    // since adding and subtracting a large one would cost digits.
    const Leg& read = model.responses.trip(group).request();
    const double lead =
        awaits_acks ? acks.trip(group).reply().origin() + routes.ack + read.origin() + routes.read - acks.offset(group)
                    : read.origin() + routes.read - (acks.trip(group).request().origin() + routes.write);
    model.groups.push_back({&acks.trip(group).request(), routes.write, lead});
  }
  return model;
}

Curve Quadrature::staleness() {
  std::vector<std::pair<double, Curve>> terms;
  for (const Placement& placement : placements_) {
    RoundTrips trips = round_trips(placement, Operation::write);
    const Table& stale_reads = cache_.stale_reads(read_model(placement, trips), work_);
    WriteModel write{std::move(trips), scenario_.quorum.w, delivery(scenario_),
                     picks(counts_of(placement), scenario_.quorum.r), tolerance_};
    terms.emplace_back(placement.weight / commits(scenario_).yes,
                       stale_after_commit(std::move(write), stale_reads, work_));
    // If the other placements will cost as much as these did, better to give up now than at the limit.
    const double done = static_cast<double>(terms.size()) / static_cast<double>(placements_.size());
    if (terms.size() > 2 && work_.spent() > (done + 0.05) * Work::limit) Work::give_up();
  }
  return [terms](double t) {
    Value p;
    for (const auto& [weight, curve] : terms) p += weight * curve(t);
    // A value that is lost in its own error has no digits to show.
    return p.value > p.error ? Value{std::min(p.value, 1.0), p.error} : Value{0, std::abs(p.value) + p.error};
  };
}

std::optional<Latency> Quadrature::latency(Operation operation) {
  // Where the clients of the other operation are does not matter, so the first stands for them all.
  const bool write = operation == Operation::write;
  const std::span<const Location> writers = scenario_.clients.write;
  const std::span<const Location> readers = scenario_.clients.read;
  std::vector<Wait> waits;
  for (const Placement& placement :
       placements(scenario_, write ? writers : writers.first(1), write ? readers.first(1) : readers)) {
    auto cases = (write ? delivered_cases : asked_cases)(scenario_, counts_of(placement), placement.weight);
    if (!cases) return std::nullopt;
    waits.push_back({round_trips(placement, operation), std::move(*cases)});
  }
  return latency_of(waits, write ? scenario_.quorum.w : scenario_.quorum.r, tolerance_, work_);
}

}  // namespace quorumsim::exact
