#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "sim/model/delay.hpp"
#include "sim/model/delays/table.hpp"
#include "sim/model/time.hpp"

namespace quorumsim {

/// A point of a CDF: this fraction of the measurements is at or below this value.
using CdfPoint = QuantileTable::Knot;

/// What a latency file says of one measured quantity.
struct Series {
  enum class Form {
    /// Every measurement is in `samples`.
    samples,
    /// The measurements are in narrow buckets, each of which is two points: its lowest value and its highest.
    buckets,
    /// There are enough percentiles to interpolate between them.
    curve,
    /// The file gives a few percentiles, and says nothing of the others.
    summary,
  };

  /// Empty if the file has one series and does not name it.
  std::string name;
  std::string file_format;
  Form form = Form::samples;
  /// The unit of `samples` and `cdf_points`.
  TimeUnit unit;
  std::optional<std::uint64_t> count;
  /// The samples are in ascending order.
  std::vector<double> samples;
  /// Neither the probabilities nor the values fall. The probabilities need not start at 0 or reach 1.
  std::vector<CdfPoint> cdf_points;
  /// What the user should know of how the file was read.
  std::vector<std::string> notices;

  void convert_to(TimeUnit other);

  /// Returns the data's own percentile, for p from 0 to 1, or nothing where the file does not give it.
  std::optional<double> percentile(double p) const;

  /// Returns the probability of a value beyond those that were measured.
  double unmeasured_tail() const;

  /// Returns the distribution that the engines draw from.
  Delay delay() const;
};

/// Extends at least two percentiles of different probability to the knots of a whole distribution. Below the first, the
/// first segment goes on, down to no less than 0. Beyond the last, the tail is the exponential through the last two.
std::vector<CdfPoint> completed(std::vector<CdfPoint> cdf_points);

}  // namespace quorumsim
