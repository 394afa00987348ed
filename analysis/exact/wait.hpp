#pragma once

#include <optional>
#include <span>
#include <vector>

#include "analysis/exact/budget.hpp"
#include "analysis/exact/counting.hpp"
#include "analysis/exact/placement.hpp"

namespace quorumsim::exact {

enum class Operation { write, read };

/// One client's wait for the `rank`-th reply. Loss, or a read that asks only some replicas, gives it several cases.
struct Wait {
  /// With probability `weight`, this many replicas of each group reply at all. They are enough.
  struct Case {
    double weight = 1;
    Counts repliers;
  };

  Placement placement;
  std::vector<Case> cases;
  std::size_t rank = 1;
  /// The power of time with which its chance of going on falls in the end. Its mean is finite only if that is above 1.
  double tail_index = never;

  /// That it is still going on, times its weight, given each group's chance of having replied.
  Value goes_on(std::span<const Chance> replied, Budget& budget) const;
  bool has_mean() const { return tail_index > 1 + 1e-12; }
};

/// Those of an operation that completes, whose weights add up to 1. Nothing if there are too many cases.
std::optional<std::vector<Wait>> waits_of(const Scenario& scenario, Operation operation);

/// For each pick, the probability that the other replicas have given w acks, if each group's round trip is `back` with
/// that chance and gets through with its chance in `delivered`.
std::vector<Value> chance_of_commit(std::size_t w, std::span<const double> delivered, std::span<const Pick> picks,
                                    std::vector<Chance> back);

/// Returns, for each group, the probability that a replica is sent the write, and neither that nor its ack is lost.
std::vector<double> deliveries(const Scenario& scenario, const Placement& placement);
/// Whether a write gets its w acks, in spite of loss.
Chance commits(const Scenario& scenario);

}  // namespace quorumsim::exact
