#pragma once

#include <span>

#include "analysis/stats/point_result.hpp"
#include "sim/model/stretch.hpp"

/// Whether two estimates of one probability differ by more than chance.
namespace quorumsim::stats {

/// A probability with its 95% interval.
struct Uncertain {
  /// The degrees of freedom of an interval that does not rest on the spread among a few blocks.
  static constexpr double many = 1e6;

  double p = 0;
  double low = 0;
  double high = 0;
  double variance = 0;
  double degrees_of_freedom = many;

  static Uncertain of_interval(double p, double low, double high, double degrees_of_freedom = many);
  /// The reads must be independent.
  static Uncertain of_counts(const ReadCounts& counts);
  /// The reads may be correlated in time; see block_interval().
  static Uncertain of_parts(std::span<const ReadCounts> parts, double independent);
};

/// Returns b − a, with an interval that misses the true difference with the chance `false_alarm`.
Estimate difference(const Uncertain& a, const Uncertain& b, double false_alarm);

}  // namespace quorumsim::stats
