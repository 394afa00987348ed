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

  /// `text` is a number and perhaps its unit, which is otherwise `otherwise`. NaN, for no measurements, is left out.
  void add(Reading& reading, double probability, std::string_view text, std::optional<TimeUnit> otherwise);

  /// Returns the series without its unit. Refuses percentiles that are too few, all zero, or that fall.
  Series checked(Reading& reading) const;
  Series series(Reading& reading) const;
};

/// A tool takes its minimum and maximum from other buckets, or another span of time, than its percentiles, so they can
/// fall inside those. This moves them out. There must be at least two points.
void widen_extremes(std::vector<CdfPoint>& points);

/// Returns the percentiles of all the intervals' operations together, at the probabilities of the first. Each interval
/// counts as often as its `count`. Percentiles cannot be averaged, so this mixes the distributions that they outline.
Summary pooled(std::span<const Summary> intervals);

/// Takes the count at or below each bound, the last of which may be infinite. The first bucket begins at `start`.
Series series_of_buckets(const Reading& reading, const std::map<double, double>& at_or_below, double start = 0);

}  // namespace quorumsim::input
