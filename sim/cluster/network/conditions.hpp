#pragma once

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
  /// Of the recording.
  std::size_t row = 0;
  /// For each correlated message delay, the normal variate that its replicas share.
  PerDelay<double> shared_score;

  /// Whether the scenario has any use for them. If not, draw() takes no random numbers.
  static bool matter_in(const Scenario& scenario) {
    return scenario.recording || scenario.correlation != PerDelay<double>() || scenario.common_random_numbers;
  }
  static Conditions draw(const Scenario& scenario, Random& random);

  /// Of one message, without its route. `never` if the recording lost it.
  double delay(const Scenario& scenario, DelayName delay_name, std::size_t replica, Random& random) const;
};

}  // namespace quorumsim::cluster
