#pragma once

#include <optional>
#include <span>

#include "analysis/exact/curve.hpp"
#include "analysis/exact/general/cache.hpp"
#include "analysis/exact/placement.hpp"

namespace quorumsim::exact {

/// The general method: any four delays, on replicas that may differ, with lost writes and acks. It knows nothing of
/// gossip or erasure codes, which leave the latency as it is. Everything here throws Unsupported past its work limit.
///
/// Each delay becomes a Leg, and each request with its reply a RoundTrip, from which come the latencies. For staleness,
/// tabulate_stale_reads() gives the chance that a read is stale by the time that it starts, and stale_after_commit()
/// averages that over the time of the commit. docs/mathematics.md derives the formula.
class Quadrature {
 public:
  /// It keeps references to all three.
  Quadrature(const Scenario& scenario, std::span<const Placement> placements, Cache& cache);

  /// Throws Unsupported if the replicas and clients differ in too many ways.
  static void require_small_enough(const Scenario& scenario, std::span<const Placement> placements);

  /// For w + r ≤ n, given that the write commits. The curve lasts as long as this object.
  Curve staleness();
  /// Nothing if there are too many ways to choose the replicas that reply.
  std::optional<Latency> write_latency() { return latency(Operation::write); }
  std::optional<Latency> read_latency() { return latency(Operation::read); }

 private:
  enum class Operation { write, read };

  std::optional<Latency> latency(Operation operation);
  RoundTrips round_trips(const Placement& placement, Operation operation);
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
