#pragma once

#include <span>
#include <vector>

#include "analysis/exact/general/round_trip.hpp"

namespace quorumsim::exact {

/// One client's wait for replies. Loss, or a read that asks only some replicas, gives it several cases.
struct Wait {
  /// With probability `weight`, this many replicas of each group reply at all.
  struct Case {
    double weight = 1;
    Counts repliers;
  };

  RoundTrips trips;
  std::vector<Case> cases;
};

/// The time to the `rank`-th reply. The weights of all the waits' cases add up to 1, and each has enough repliers.
Latency latency_of(std::span<const Wait> waits, std::size_t rank, double tolerance, Work& work);

}  // namespace quorumsim::exact
