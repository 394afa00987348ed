#pragma once

#include <cmath>

#include "sim/model/scenario.hpp"

namespace quorumsim::cluster {

/// With common random numbers, each of these has a branch of a run's random numbers to itself. So what one draws does
/// not depend on the order of events, which differs between points. The first six are numbered as DelayKind is.
enum class Purpose : std::uint8_t { rounds = 8, arrivals };

/// Names the branch for the `count`-th draw of a purpose at a node.
constexpr std::uint64_t branch_name(Purpose purpose, std::uint64_t node, std::uint64_t count = 0) {
  return (count + 1) << 24 | node << 4 | static_cast<std::uint64_t>(purpose);
}

/// What the messages of one operation have in common, and so what makes its replicas slow or fast together.
struct Conditions {
  std::size_t recording_row = 0;
  /// For each correlated message delay, this is the normal variate that its replicas share.
  PerDelay<double> shared_score;

  /// Returns whether the scenario has any use for conditions. If not, draw() takes no random numbers.
  static bool matter_in(const Scenario& scenario) {
    return scenario.recording || scenario.correlation != PerDelay<double>() || scenario.common_random_numbers;
  }

  static Conditions draw(const Scenario& scenario, Random& random) {
    Conditions conditions;
    if (scenario.recording) conditions.recording_row = random.below(scenario.recording->rows());
    for (const DelayName delay_name : delay_names) {
      if (scenario.correlation[delay_name] > 0) conditions.shared_score[delay_name] = random.normal();
    }
    return conditions;
  }

  /// Returns the delay of one message, without its route, or `never` if the recording lost it.
  double delay(const Scenario& scenario, DelayName delay_name, std::size_t replica, Random& random) const {
    if (scenario.is_recorded(delay_name))
      return scenario.recording->row(recording_row)[scenario.recording->columns(delay_name).of(replica)];
    const Delay& own = scenario.delays_of(replica)[delay_name];
    const double correlation = scenario.correlation[delay_name];
    if (correlation == 0 && !scenario.common_random_numbers) return own.draw(random);
    return own.at_normal_score(std::sqrt(correlation) * shared_score[delay_name] +
                               std::sqrt(1 - correlation) * random.normal());
  }
};

}  // namespace quorumsim::cluster
