#pragma once

#include <map>
#include <utility>

#include "app/import/reading.hpp"
#include "sim/support/json.hpp"

namespace quorumsim::input {

/// A sum of Prometheus's native histograms. Each lists only the buckets that it uses, at a resolution of its own.
class NativeHistogram {
 public:
  /// Adds one that the HTTP API has written as [time, {"buckets": [[boundary rule, lower, upper, count], ...]}].
  void add(const Reading& reading, const Json& sample);

  /// Returns the count at or below each bound, as a classic histogram has it. A bucket is spread evenly over its width.
  std::map<double, double> at_or_below() const;

 private:
  /// The key is a bucket's lower and upper bound.
  std::map<std::pair<double, double>, double> counts_;
};

}  // namespace quorumsim::input
