#pragma once

#include <cstdint>
#include <vector>

#include "sim/model/histogram.hpp"

namespace quorumsim {

/// The reads at one listed time.
struct ReadCounts {
  std::uint64_t completed = 0;
  /// This counts only completed reads.
  std::uint64_t stale = 0;
  std::uint64_t failed = 0;

  void add_completed(bool is_stale) {
    ++completed;
    stale += is_stale ? 1 : 0;
  }
  bool operator==(const ReadCounts&) const = default;
};

/// What became of the reads whose rows lay in one stretch of a recording; see Recording::stretches().
struct Stretch {
  /// This has an entry for each listed time, or one for all the reads of a workload. Failed reads are not counted.
  std::vector<ReadCounts> reads;
  /// This is the stretch's part of Tally::visibility.
  Histogram visibility;

  bool operator==(const Stretch&) const = default;
};

}  // namespace quorumsim
