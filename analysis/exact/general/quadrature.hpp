#pragma once

#include <optional>
#include <span>

#include "analysis/exact/curve.hpp"
#include "analysis/exact/general/cache.hpp"
#include "analysis/exact/placement.hpp"

namespace quorumsim::exact {

/// The general method: any four delays, on replicas that may differ, with lost writes and acks. It knows nothing of
/// gossip or erasure codes, which leave the latency as it is. Everything here throws Unsupported past its work limit.
class Quadrature {
 public:
  /// It keeps references to all three.
  Quadrature(const Scenario& scenario, std::span<const Placement> placements, Cache& cache);

  /// Throws Unsupported if the replicas and clients differ in too many ways.
  static void require_small_enough(const Scenario& scenario, std::span<const Placement> placements);

  /// For w + r ≤ n, given that the write commits. The curve lasts as long as this object.
  Curve staleness();
  /// Nothing if there are too many cases.
  std::optional<Latency> write_latency();
  std::optional<Latency> read_latency();

 private:
  Effort trip_effort() const;
  RoundTrips acks(const Placement& placement);
  RoundTrips responses(const Placement& placement);
  ReadModel read_model(const Placement& placement, const RoundTrips& acks);

  const Scenario& scenario_;
  std::span<const Placement> placements_;
  Cache& cache_;
  double tolerance_;
  Work work_;
};

/// Whether a write gets its w acks, in spite of loss.
Chance commits(const Scenario& scenario);

}  // namespace quorumsim::exact
