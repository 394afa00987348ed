#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "sim/model/time.hpp"
#include "sim/support/bytes.hpp"

namespace quorumsim {

/// Counts durations from 0 to `never` in fixed buckets under 0.1% wide. Merging is exact and ignores order.
class Histogram {
 public:
  /// A double's bits, rounded to 10 of mantissa. 0 and `never` have buckets of their own.
  using Bucket = std::uint32_t;
  static constexpr int mantissa_bits = 10;
  static constexpr int dropped_bits = 52 - mantissa_bits;

  /// `value` must not be negative, nor −0.
  static Bucket bucket_of(double value) {
    return static_cast<Bucket>((std::bit_cast<std::uint64_t>(value) + (std::uint64_t{1} << (dropped_bits - 1))) >>
                               dropped_bits);
  }

  static double centre_of(Bucket bucket) { return std::bit_cast<double>(std::uint64_t{bucket} << dropped_bits); }

  /// A value below 0 counts as 0.
  void add(double value) {
    value = value > 0 ? value : 0;
    add_to_bucket(bucket_of(value), 1);
    include_extremes(value, value);
  }

  /// This is for an engine that finds buckets itself. It must also report the extremes of the values behind them.
  void add_to_bucket(Bucket bucket, std::uint64_t count) {
    const std::size_t page = bucket >> mantissa_bits;
    if (page >= page_starts_.size() || page_starts_[page] == no_page) add_page(page);
    counts_[page_starts_[page] + (bucket & (page_size - 1))] += count;
    total_ += count;
  }
  void include_extremes(double min, double max) {
    min_ = min < min_ ? min : min_;
    max_ = max > max_ ? max : max_;
  }

  void merge(const Histogram& other);

  std::uint64_t count() const { return total_; }
  double mean() const;

  /// What is known of the value of one rank.
  struct Ranked {
    double low;
    /// This is the shortest decimal in the bucket, so that a delay of exactly 0.3 reads 0.3.
    double value;
    double high;
  };
  /// Rank 1 is the smallest value, and count() the largest.
  Ranked at_rank(std::uint64_t rank) const;

  /// Returns how many values are surely above, or surely below, `value`: its own bucket is in neither.
  std::uint64_t count_above(double value) const;
  std::uint64_t count_below(double value) const;

  /// Calls visit(bucket, count) for the buckets that are not empty, in ascending order.
  template <class Visit>
  void for_each(Visit visit) const {
    for (std::size_t page = 0; page < page_starts_.size(); ++page) {
      if (page_starts_[page] == no_page) continue;
      for (std::size_t i = 0; i < page_size; ++i) {
        const std::uint64_t count = counts_[page_starts_[page] + i];
        if (count > 0) visit(static_cast<Bucket>(page * page_size + i), count);
      }
    }
  }

  void write(ByteWriter& writer) const;
  static Histogram read(ByteReader& reader);
  bool operator==(const Histogram& other) const;

 private:
  static constexpr std::size_t page_size = std::size_t{1} << mantissa_bits;
  static constexpr std::uint32_t no_page = ~std::uint32_t{0};

  void add_page(std::size_t page);

  /// A page holds one power of two, and exists only once it is used.
  std::vector<std::uint32_t> page_starts_;
  std::vector<std::uint64_t> counts_;
  std::uint64_t total_ = 0;
  double min_ = never;
  double max_ = 0;
};

}  // namespace quorumsim
