#include "sim/cluster/network/conditions.hpp"

#include <cmath>

namespace quorumsim::cluster {

Conditions Conditions::draw(const Scenario& scenario, Random& random) {
  Conditions conditions;
  if (scenario.recording) conditions.row = random.below(scenario.recording->rows());
  for (const DelayName delay_name : delay_names) {
    if (scenario.correlation[delay_name] > 0) conditions.shared_score[delay_name] = random.normal();
  }
  return conditions;
}

double Conditions::delay(const Scenario& scenario, DelayName delay_name, std::size_t replica, Random& random) const {
  if (scenario.is_recorded(delay_name))
    return scenario.recording->row(row)[scenario.recording->columns(delay_name).of(replica)];
  const Delay& own = scenario.delays_of(replica)[delay_name];
  const double correlation = scenario.correlation[delay_name];
  if (correlation == 0 && !scenario.common_random_numbers) return own.draw(random);
  return own.at_normal_score(std::sqrt(correlation) * shared_score[delay_name] +
                             std::sqrt(1 - correlation) * random.normal());
}

}  // namespace quorumsim::cluster
