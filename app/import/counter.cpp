#include "app/import/counter.hpp"

#include <algorithm>
#include <utility>

#include "sim/model/histogram.hpp"

namespace quorumsim::input {
namespace {

/// Zero has the first bucket. The next takes all values up to 2^-40, which even in seconds is only a picosecond.
std::size_t index_of(double value) {
  constexpr double smallest = 0x1p-40;
  return value == 0 ? 0 : 1 + Histogram::bucket_of(std::max(value, smallest)) - Histogram::bucket_of(smallest);
}

}  // namespace

void Counter::add(double value) {
  if (buckets_.empty() && samples_.size() < max_samples) {
    samples_.push_back(value);
  } else {
    add(value, value, 1);
  }
}

void Counter::add(double low, double high, std::uint64_t count) {
  if (count == 0) return;
  if (buckets_.empty()) {
    buckets_.resize(index_of(largest) + 1);
    for (const double sample : std::exchange(samples_, {})) add(sample, sample, 1);
  }
  Bucket& bucket = buckets_[index_of(high)];
  bucket.low = std::min(bucket.low, low);
  bucket.high = std::max(bucket.high, high);
  bucket.count += static_cast<double>(count);
}

Series Counter::series(TimeUnit unit) const {
  Series series{.unit = unit};
  if (buckets_.empty()) {
    series.samples = samples_;
    std::ranges::sort(series.samples);
    series.count = samples_.size();
    return series;
  }
  series.form = Series::Form::buckets;
  double total = 0;
  for (const Bucket& bucket : buckets_) total += bucket.count;
  double below = 0;
  double previous_high = 0;
  for (const Bucket& bucket : buckets_) {
    if (bucket.count == 0) continue;
    // Buckets overlap where a file changes its resolution.
    series.cdf_points.push_back({below / total, std::max(bucket.low, previous_high)});
    below += bucket.count;
    series.cdf_points.push_back({below / total, bucket.high});
    previous_high = bucket.high;
  }
  series.count = static_cast<std::uint64_t>(std::min(total, 0x1p63));
  return series;
}

}  // namespace quorumsim::input
