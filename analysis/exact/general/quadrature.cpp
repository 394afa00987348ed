#include "analysis/exact/general/quadrature.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <set>
#include <utility>

#include "analysis/exact/general/commit.hpp"
#include "analysis/exact/general/latency.hpp"
#include "analysis/exact/general/stale_reads.hpp"

namespace quorumsim::exact {
namespace {

constexpr double most_picks = 5'000;
constexpr double most_picks_in_all = 150'000;
constexpr double most_groups_in_all = 2'000;

Counts counts_of(const Placement& placement) {
  Counts counts;
  for (const Group& group : placement.groups) counts.push_back(group.count);
  return counts;
}

double delivery(const Scenario& scenario) {
  const Loss& loss = scenario.production.faults.loss;
  return (1 - loss.write) * (1 - loss.ack);
}

/// What each table aims at. The simpler the delays, the more digits are cheap.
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

/// Fine cells are needed if both the write's and the response's CDF have steps that are sharp on the read's scale.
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

/// The ways in which at least w writes and their acks get through.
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
  std::erase_if(cases, [&](const Wait::Case& next) {
    return next.weight == 0 || std::accumulate(next.repliers.begin(), next.repliers.end(), 0UL) < scenario.quorum.w;
  });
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

Effort Quadrature::trip_effort() const {
  std::set<const Legs*> kinds;
  for (const Group& group : placements_.front().groups) kinds.insert(group.legs);
  return {tolerance_, std::min(8e8, Work::limit / 8 / static_cast<double>(kinds.size()))};
}

RoundTrips Quadrature::acks(const Placement& placement) {
  std::vector<const RoundTrip*> trips;
  std::vector<double> routes;
  for (const Group& group : placement.groups) {
    trips.push_back(
        &cache_.round_trip(cache_.leg(group.legs->write), cache_.leg(group.legs->ack), trip_effort(), work_));
    routes.push_back(group.routes.write + group.routes.ack);
    work_.add(100 * static_cast<double>(trips.back()->breaks().size()));
  }
  return {std::move(trips), routes};
}

RoundTrips Quadrature::responses(const Placement& placement) {
  std::vector<const RoundTrip*> trips;
  std::vector<double> routes;
  for (const Group& group : placement.groups) {
    const Leg& read = cache_.leg(group.legs->read, read_cells(*group.legs, cache_));
    trips.push_back(&cache_.round_trip(read, cache_.leg(group.legs->response), trip_effort(), work_));
    routes.push_back(group.routes.read + group.routes.response);
    work_.add(100 * static_cast<double>(trips.back()->breaks().size()));
  }
  return {std::move(trips), routes};
}

ReadModel Quadrature::read_model(const Placement& placement, const RoundTrips& acks) {
  const double shared_work = std::max(Work::limit / 2 / static_cast<double>(placements_.size()), 5e8);
  ReadModel model{.counts = counts_of(placement),
                  .responses = responses(placement),
                  .r = scenario_.quorum.r,
                  .asks_all = scenario_.read_fanout == ReadFanout::all,
                  .write_loss = scenario_.production.faults.loss.write,
                  .earliest = acks.extent().low,
                  .tolerance = tolerance_,
                  .work = std::min(placement.groups.size() == 1 ? 1.5e9 : 5e9, shared_work)};
  for (std::size_t group = 0; group < acks.size(); ++group) {
    const Routes& routes = placement.groups[group].routes;
    // The write's own origin and route cancel, so they are never added and taken away again.
    const double lead = acks.trip(group).reply().origin() + routes.ack +
                        model.responses.trip(group).request().origin() + routes.read - acks.offset(group);
    model.groups.push_back({&acks.trip(group).request(), routes.write, lead});
  }
  return model;
}

Curve Quadrature::staleness() {
  struct Term {
    double weight;
    const Table* stale_reads;
    Commit commit;
  };
  const auto terms = std::make_shared<std::vector<Term>>();
  for (const Placement& placement : placements_) {
    RoundTrips trips = acks(placement);
    const Table& stale_reads = cache_.stale_reads(read_model(placement, trips), work_);
    terms->push_back({placement.weight / commits(scenario_).yes, &stale_reads,
                      Commit(std::move(trips), picks(counts_of(placement), scenario_.quorum.r), scenario_.quorum.w,
                             delivery(scenario_), tolerance_, work_)});
    // If the rest are like these, better to give up now than at the limit.
    const double done = static_cast<double>(terms->size()) / static_cast<double>(placements_.size());
    if (terms->size() > 2 && work_.spent() > (done + 0.05) * Work::limit) Work::give_up();
  }
  return [terms](double t) {
    Value p;
    for (Term& term : *terms) {
      const Value share = term.commit.stale_after(t, *term.stale_reads);
      p = {p.value + term.weight * share.value, p.error + term.weight * share.error};
    }
    // A value that is lost in its own error has no digits to show.
    return p.value > p.error ? Value{std::min(p.value, 1.0), p.error} : Value{0, std::abs(p.value) + p.error};
  };
}

std::optional<Latency> Quadrature::write_latency() {
  std::vector<Wait> waits;
  for (const Placement& placement : placements(scenario_, scenario_.clients.write, {&scenario_.clients.read[0], 1})) {
    auto cases = delivered_cases(scenario_, counts_of(placement), placement.weight);
    if (!cases) return std::nullopt;
    waits.push_back({acks(placement), std::move(*cases)});
  }
  return latency_of(waits, scenario_.quorum.w, tolerance_, work_);
}

std::optional<Latency> Quadrature::read_latency() {
  std::vector<Wait> waits;
  for (const Placement& placement : placements(scenario_, {&scenario_.clients.write[0], 1}, scenario_.clients.read)) {
    auto cases = asked_cases(scenario_, counts_of(placement), placement.weight);
    if (!cases) return std::nullopt;
    waits.push_back({responses(placement), std::move(*cases)});
  }
  return latency_of(waits, scenario_.quorum.r, tolerance_, work_);
}

}  // namespace quorumsim::exact
