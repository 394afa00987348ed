#include "sim/cluster/conditions.hpp"

#include <cmath>

namespace quorumsim::cluster {

Conditions Conditions::draw(const Scenario& scenario, Random& random) {
  Conditions conditions;
  if (scenario.recording) conditions.row = random.below(scenario.recording->rows());
  for (const LegName leg : all_legs) {
    if (scenario.correlation[leg] > 0) conditions.shared_score[leg] = random.normal();
  }
  return conditions;
}

double Conditions::delay(const Scenario& scenario, LegName leg, std::size_t replica, Random& random) const {
  if (scenario.is_recorded(leg)) return scenario.recording->row(row)[scenario.recording->columns(leg).of(replica)];
  const Delay& own = scenario.legs(replica)[leg];
  const double correlation = scenario.correlation[leg];
  if (correlation == 0) return own.draw(random);
  return own.at_normal_score(std::sqrt(correlation) * shared_score[leg] + std::sqrt(1 - correlation) * random.normal());
}

}  // namespace quorumsim::cluster
