#pragma once

#include <array>
#include <cstdint>
#include <string>

#include "sim/cluster/simgrid/event.hpp"
#include "sim/model/scenario.hpp"

namespace quorumsim::cluster {

/// Counts events by the mechanism that made them, so that a run that has too many can name the key to change.
class Census {
 public:
  void add(const Event& event) { ++counts_[mechanism_of(event)]; }
  /// Returns the end of an error message, such as "most of them hints. Lengthen hinted_handoff.replay_interval".
  std::string blame(const Scenario& scenario) const;

 private:
  enum Mechanism { operations, hints, anti_entropy, repair, faults, profiles, mechanisms };

  static Mechanism mechanism_of(const Event& event);

  std::array<std::uint64_t, mechanisms> counts_{};
};

}  // namespace quorumsim::cluster
