#pragma once

#include <map>
#include <span>

#include "app/import/reading.hpp"

/// Series from what a tool has already worked out: percentiles, or counts in buckets.
namespace quorumsim::input {

/// The labelled percentiles of one series, whichever tool printed them.
struct Summary {
  std::string name;
  /// The value at each probability. The minimum is at 0, and the maximum at 1.
  std::map<double, double> values;
  /// The unit of the values, once one of them has shown it.
  std::optional<TimeUnit> unit;
  std::optional<double> count;
  /// Operations that failed, out of `attempts`.
  double failed = 0;
  double attempts = 0;
  /// The line where it ends, for messages.
  std::uint64_t line = 0;

  /// Adds a number, which is in `default_unit` unless it has its own. NaN, which means no measurements, is left out.
  void add(Reading& reading, double probability, std::string_view text, std::optional<TimeUnit> default_unit);

  /// Returns the series without its unit. Refuses percentiles that are too few, all zero, or that fall.
  Series checked(Reading& reading) const;
  /// Does the same, but also sets the unit and warns of failures.
  Series series(Reading& reading) const;
};

/// Moves the minimum and the maximum out to enclose the percentiles, since a tool may compute them from different
/// buckets or over a different time. There must be at least two points.
void widen_extremes(std::vector<CdfPoint>& points);

/// Returns the percentiles of all the intervals' operations together, at the probabilities of the first. Each interval
/// is weighted by its `count`. Percentiles cannot be averaged, so this mixes the distributions that they describe. The
/// caller must add up the failures.
Summary pooled(std::span<const Summary> intervals);

/// Makes a series of the counts at or below each bound. The first bucket begins at `start`, and the last may not end.
Series series_of_buckets(const Reading& reading, const std::map<double, double>& at_or_below, double start = 0);

}  // namespace quorumsim::input
