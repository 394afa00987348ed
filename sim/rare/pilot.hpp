#pragma once

#include <vector>

#include "sim/rare/population.hpp"

namespace quorumsim::rare {

/// A time to which every population of a scenario is advanced.
struct Stop {
  double t = 0;
  bool resamples_first = false;
  bool is_measured = false;
};

struct Plan {
  /// They ascend, and include 0 and each listed time.
  std::vector<Stop> stops;
  Goal goal;
};

/// Chooses the stops by a pilot run, whose own estimates are thrown away. A population that chose its own stops in this
/// way would be biased. The plan depends on the scenario alone, so all jobs and shards have the same.
Plan plan_stops(const Model& model);

}  // namespace quorumsim::rare
