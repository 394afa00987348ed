#include "analysis/exact/grid/fineness.hpp"

#include <algorithm>
#include <cmath>

namespace quorumsim::exact {

Fineness::Fineness(const Scenario& scenario, double factor) : table_tolerance(0.003 / factor) {
  const auto scaled = [factor](double count) { return static_cast<std::size_t>(count * factor); };
  // The more replicas race, the more often two responses are too close to call.
  const double crowding =
      responses_race(scenario) ? std::pow(std::min(static_cast<double>(scenario.quorum.n), 12.0), 0.5) : 1;
  write_steps = scaled(5000);
  read_steps = scaled(6000 * crowding);
  commits = scaled(4000);
  responses = responses_race(scenario) ? scaled(580 * crowding) : 1;
  requests = scaled(500);
  operations_drawn = scaled(std::clamp(1e6 / static_cast<double>(scenario.quorum.n), 5e3, 5e4));
}

double Fineness::price(const Scenario& scenario, std::span<const Placement> placements) const {
  const auto real = [](std::size_t count) { return static_cast<double>(count); };
  const std::size_t asked = scenario.times.size() + (scenario.measure.t_visibility ? scenario.targets.size() : 0);
  // Each time has its own span of the table, until they overlap.
  const double rows = std::min(real(asked), 10.0) * 1.3 / table_tolerance;
  double total = 0;
  for (const Placement& placement : placements) {
    const double picks = count_picks(placement.counts(), scenario.quorum.r);
    // Each is for both roundings. About half of a trip's steps, and of a table's cells, are in play.
    const double per_group = prices::trip_step * real(commits * write_steps + responses * read_steps) +
                             rows * real(requests) * (2 * prices::band + prices::product * real(responses));
    const double per_pick =
        2 * real(responses) * (prices::kept_weight + rows * prices::factor * real(scenario.quorum.r + 1)) +
        2 * real(commits) * at_least_cost(scenario.quorum.w, placement.counts());
    total += prices::drawn_replica * real(operations_drawn * scenario.quorum.n) +
             real(placement.groups.size()) * per_group + picks * per_pick +
             real(asked + 200) * 3 * real(commits) * (prices::commit + prices::pick * picks);
  }
  return total;
}

}  // namespace quorumsim::exact
