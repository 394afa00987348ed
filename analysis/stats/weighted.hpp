#pragma once

#include "analysis/stats/point_result.hpp"
#include "sim/model/tally.hpp"

/// Estimates from the populations of the rare-event engine, each of which is one independent estimate of the curve. The
/// engine gives the curve at its *stops*, which are the listed times and some others.
namespace quorumsim::stats {

/// With fewer populations than this, their spread says too little about the error.
inline constexpr std::uint64_t min_populations = 32;

/// Returns the staleness at one time, or nothing if the populations did not reach it.
Estimate weighted_estimate(const Weighted& weighted);

/// Fills in the staleness and the t-visibility, with warnings wherever their intervals may not hold.
void estimate_from_weights(const Scenario& scenario, const Tally& tally, PointResult& result);

}  // namespace quorumsim::stats
