#include "sim/model/histogram.hpp"

#include <algorithm>

#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim {
namespace {

double shortest_decimal_in(Histogram::Bucket bucket) {
  const double centre = Histogram::centre_of(bucket);
  for (int digits = 1; digits <= 5; ++digits) {
    const double rounded = round_to_digits(centre, digits);
    if (Histogram::bucket_of(rounded) == bucket) return rounded;
  }
  return centre;
}

}  // namespace

void Histogram::add_page(std::size_t page) {
  if (page >= page_starts_.size()) page_starts_.resize(page + 1, no_page);
  page_starts_[page] = static_cast<std::uint32_t>(counts_.size());
  counts_.resize(counts_.size() + page_size);
}

void Histogram::merge(const Histogram& other) {
  other.for_each([this](Bucket bucket, std::uint64_t count) { add_to_bucket(bucket, count); });
  include_extremes(other.min_, other.max_);
}

double Histogram::mean() const {
  double mean = 0;
  for_each([&](Bucket bucket, std::uint64_t count) {
    mean += centre_of(bucket) * (static_cast<double>(count) / static_cast<double>(total_));
  });
  // If one bucket holds everything, the extremes say more than it does.
  return total_ > 0 && bucket_of(min_) == bucket_of(max_) ? at_rank(1).value : mean;
}

Histogram::Ranked Histogram::at_rank(std::uint64_t rank) const {
  Bucket found = 0;
  std::uint64_t below = 0;
  for_each([&](Bucket bucket, std::uint64_t count) {
    if (below < rank) found = bucket;
    below += count;
  });
  if (found == 0 || found == bucket_of(never)) return {centre_of(found), centre_of(found), centre_of(found)};
  const double low = std::max(min_, (centre_of(found - 1) + centre_of(found)) / 2);
  const double high = std::min(max_, (centre_of(found) + centre_of(found + 1)) / 2);
  const double value = shortest_decimal_in(found);
  if (not_after(low, value) && not_after(value, high)) return {std::min(low, value), value, std::max(high, value)};
  return {low, low + (high - low) / 2, high};
}

std::uint64_t Histogram::count_above(double value) const {
  const Bucket own = bucket_of(value > 0 ? value : 0);
  std::uint64_t above = 0;
  for_each([&](Bucket bucket, std::uint64_t count) { above += bucket > own ? count : 0; });
  return above;
}

std::uint64_t Histogram::count_below(double value) const {
  const Bucket own = bucket_of(value > 0 ? value : 0);
  std::uint64_t below = 0;
  for_each([&](Bucket bucket, std::uint64_t count) { below += bucket < own ? count : 0; });
  return below;
}

// The encoding has the extremes, then (count, step from the previous bucket) pairs, and then a count of 0.
void Histogram::write(ByteWriter& writer) const {
  writer.number(min_);
  writer.number(max_);
  Bucket previous = 0;
  for_each([&](Bucket bucket, std::uint64_t count) {
    writer.integer(count);
    writer.integer(bucket - std::exchange(previous, bucket));
  });
  writer.integer(0);
}

Histogram Histogram::read(ByteReader& reader) {
  Histogram histogram;
  histogram.min_ = reader.number();
  histogram.max_ = reader.number();
  std::uint64_t bucket = 0;
  while (const std::uint64_t count = reader.integer()) {
    bucket += reader.integer();
    if (bucket > bucket_of(never)) throw RunError("a record holds a histogram bucket that does not exist");
    histogram.add_to_bucket(static_cast<Bucket>(bucket), count);
  }
  return histogram;
}

bool Histogram::operator==(const Histogram& other) const {
  // Pages lie in the order of their first use, so compare the encodings, which do not.
  ByteWriter mine;
  ByteWriter theirs;
  write(mine);
  other.write(theirs);
  return mine.take() == theirs.take();
}

}  // namespace quorumsim
