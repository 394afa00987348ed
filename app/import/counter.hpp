#pragma once

#include <cstdint>
#include <vector>

#include "analysis/fit/series.hpp"

namespace quorumsim::input {

/// Collects any number of measurements in bounded memory: a few as they are, and more in buckets under 0.1% wide.
/// Unlike a Histogram it keeps each bucket's extremes, so a value that repeats stays exact, and can tie.
class Counter {
 public:
  static constexpr std::size_t max_samples = 10'000;
  /// No value may be above this.
  static constexpr double largest = 0x1p64;

  void add(double value);
  /// Adds measurements that a file has already put in a bucket.
  void add(double low, double high, std::uint64_t count);

  bool empty() const { return samples_.empty() && buckets_.empty(); }

  /// Returns the measurements, of which there must be some, as a series in this unit.
  Series series(TimeUnit unit = {}) const;

 private:
  struct Bucket {
    double low = never;
    double high = 0;
    /// A double is exact up to 2^53, and a corrupt file cannot make it wrap around.
    double count = 0;
  };

  std::vector<double> samples_;
  std::vector<Bucket> buckets_;
};

}  // namespace quorumsim::input
