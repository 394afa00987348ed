#pragma once

#include <map>
#include <span>

#include "app/import/reading.hpp"

/// Series from what a tool has already worked out: percentiles, or counts in buckets.
namespace quorumsim::input {

/// The labelled percentiles of one series, whichever tool printed them.
struct Summary {
  std::string name;
  /// By probability. The minimum is at 0, and the maximum at 1.
  std::map<double, double> values;
  /// Of the values, once one of them has shown it.
  std::optional<TimeUnit> unit;
  std::optional<double> count;
  /// Operations that failed, out of `attempts`.
  double failed = 0;
  double attempts = 0;
  /// Where it ends, for messages.
  std::uint64_t line = 0;

  /// `text` is a number and perhaps its unit, which is otherwise `otherwise`. NaN, for no measurements, is left out.
  void add(Reading& reading, double probability, std::string_view text, std::optional<TimeUnit> otherwise);

  /// Returns the series without its unit. Refuses percentiles that are too few, all zero, or that fall.
  Series checked(Reading& reading) const;
  Series series(Reading& reading) const;
};

/// The percentiles of all the intervals' operations together, at the probabilities of the first. Each interval counts
/// as often as its `count`. Percentiles cannot be averaged, so this mixes the distributions that they outline.
Summary pooled(std::span<const Summary> intervals);

/// From the count at or below each bound, the last of which may be infinite. `start` is where the first bucket begins.
Series series_of_buckets(const Reading& reading, const std::map<double, double>& at_or_below, double start = 0);

}  // namespace quorumsim::input
