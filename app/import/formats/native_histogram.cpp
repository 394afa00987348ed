#include "app/import/formats/native_histogram.hpp"

#include <algorithm>

#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {

void NativeHistogram::add(const Reading& reading, const Json& sample) {
  // The finest resolution has 256 buckets for each doubling, so this spans twelve decades of it.
  constexpr std::size_t max_buckets = 10'000;
  if (!sample.is_array() || sample.items().size() != 2 || !sample.items()[1].is_object())
    reading.fail_at(sample.place.line, "expected a time and a native histogram");
  // An empty histogram has no list of buckets.
  const Json& buckets = sample.items()[1]["buckets"];
  if (buckets.is_null()) return;
  if (!buckets.is_array()) reading.fail_at(buckets.place.line, "expected a list of buckets");
  for (const Json& bucket : buckets.items()) {
    const auto fail = [&](std::string_view cause) { reading.fail_at(bucket.place.line, cause); };
    if (!bucket.is_array() || bucket.items().size() != 4) fail("expected a bucket's rule, two bounds and a count");
    const auto number_at = [&](std::size_t index) {
      const Json& item = bucket.items()[index];
      const std::string text = item.is_string() ? item.string() : item.dump();
      if (index < 3 && is_one_of(text, {"inf", "+inf", "-inf"})) return text.starts_with('-') ? -never : never;
      const std::optional<double> number = parse_number(text);
      if (!number || std::abs(*number) > 1e100) fail(quote(text) + " cannot be a bucket's bound or count");
      return *number;
    };
    const double upper = number_at(2);
    const double count = number_at(3);
    // The bucket for zero, and the first of custom buckets, start below 0.
    const double low = std::max(number_at(1), 0.0);
    if (count < 0) fail("a bucket has a negative count, as the difference of two histograms can");
    if (count == 0) continue;
    if (upper < 0) fail("a bucket holds negative values, which cannot be latencies");
    if (upper < low || low == never) fail("a bucket's bounds are out of order");
    counts_[{low, upper}] += count;
    if (counts_.size() > max_buckets) fail("the histogram passes the limit of 10,000 buckets");
  }
}

std::map<double, double> NativeHistogram::at_or_below() const {
  std::map<double, double> counts{{never, 0}};
  for (const auto& [bounds, count] : counts_) counts[bounds.first] = counts[bounds.second] = 0;
  for (const auto& [bounds, count] : counts_) {
    const auto [low, upper] = bounds;
    if (low == upper || upper == never) {
      counts[upper] += count;
      continue;
    }
    for (auto edge = counts.find(low); edge->first < upper; ++edge)
      std::next(edge)->second += count * ((std::next(edge)->first - edge->first) / (upper - low));
  }
  double sum = 0;
  for (auto& [bound, count] : counts) count = sum += count;
  return counts;
}

}  // namespace quorumsim::input
