#pragma once

#include <optional>
#include <span>
#include <vector>

#include "analysis/exact/budget.hpp"
#include "analysis/exact/placement.hpp"

namespace quorumsim::exact {

/// One client's wait for the `rank`-th reply. Loss, or a read that asks only some replicas, gives it several cases.
struct Wait {
  /// With probability `weight`, this many replicas of each group ever reply. Together they are at least `rank`.
  struct Case {
    double weight = 1;
    Counts repliers;
  };

  Placement placement;
  std::vector<Case> cases;
  std::size_t rank = 1;
  /// The chance of waiting past t falls as t^−tail_index, so the mean is finite only if this is above 1.
  double tail_index = never;

  /// Returns the chance of still waiting, times the weight of the cases, given each group's chance of having replied.
  Value goes_on(std::span<const Chance> replied, Budget& budget) const;
  bool has_mean() const { return tail_index > 1 + 1e-12; }
};

/// Returns whether a read takes the fastest r responses of more than r.
inline bool responses_race(const Scenario& scenario) {
  return scenario.read_fanout == ReadFanout::all && scenario.quorum.r < scenario.quorum.n;
}

/// Lists the waits of an operation that completes, whose weights add up to 1, unless they have too many cases.
std::optional<std::vector<Wait>> waits_of(const Scenario& scenario, Operation operation);

/// Returns, for each pick, the probability that the replicas outside it have given w acks. `back` has the chance that
/// each group's round trip is over, if the write is sent to it and nothing is lost.
std::vector<Value> chance_of_commit(const Scenario& scenario, const Placement& placement, std::span<const Pick> picks,
                                    std::vector<Chance> back);

/// Returns the chance that a write gets its w acks, in spite of loss.
Chance commits(const Scenario& scenario);

}  // namespace quorumsim::exact
