#pragma once

#include <span>

#include "analysis/exact/quadrature/round_trip.hpp"
#include "analysis/exact/wait.hpp"

namespace quorumsim::exact {

/// `trips` has those of each wait.
Latency latency_of(std::span<const Wait> waits, std::span<const RoundTrips> trips, double tolerance, Budget& budget);

}  // namespace quorumsim::exact
