#pragma once

#include "sim/model/scenario.hpp"

namespace quorumsim::cluster {

/// What the messages of one operation have in common, and so what makes its replicas slow or fast together.
struct Conditions {
  /// Of the recording.
  std::size_t row = 0;
  /// For each correlated message delay, the normal variate that its replicas share.
  PerDelay<double> shared_score;

  /// Whether the scenario has any use for them. If not, draw() takes no random numbers.
  static bool matter_in(const Scenario& scenario) {
    return scenario.recording || scenario.correlation != PerDelay<double>();
  }
  static Conditions draw(const Scenario& scenario, Random& random);

  /// Of one message, without its route. `never` if the recording lost it.
  double delay(const Scenario& scenario, DelayName delay_name, std::size_t replica, Random& random) const;
};

}  // namespace quorumsim::cluster
