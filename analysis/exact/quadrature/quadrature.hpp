#pragma once

#include <span>

#include "analysis/exact/general_method.hpp"
#include "analysis/exact/quadrature/cache.hpp"

namespace quorumsim::exact {

/// Adaptive integration, which gives many digits unless the delays have very many steps.
///
/// Each delay becomes a MessageDelay, and each request with its reply a RoundTrip, from which come the latencies. For
/// staleness, tabulate_stale_reads() gives the chance that a read is stale by the time that it starts, and
/// stale_after_commit() averages that over the time of the commit. docs/mathematics.md derives the formula.
class Quadrature final : public GeneralMethod {
 public:
  /// It keeps references to all four.
  Quadrature(const Scenario& scenario, std::span<const Placement> placements, Cache& cache, Budget& budget);

  /// Throws Unsupported if the replicas and clients differ in too many ways.
  static void require_small_enough(const Scenario& scenario, std::span<const Placement> placements);

  const char* name() const override { return "quadrature"; }
  Curve staleness() override;
  Latency latency(Operation operation, std::span<const Wait> waits) override;

 private:
  RoundTrips round_trips(const Placement& placement, Operation operation);
  ReadModel read_model(const Placement& placement, const RoundTrips& acks);

  const Scenario& scenario_;
  std::span<const Placement> placements_;
  Cache& cache_;
  Budget& budget_;
  double tolerance_;
};

}  // namespace quorumsim::exact
