#pragma once

#include <cstdint>
#include <vector>

#include "sim/model/histogram.hpp"

namespace quorumsim {

/// A fraction measured over independent segments of a workload. Reads within a segment are correlated, so its interval
/// comes from the spread between segments, which these sums give exactly.
struct SegmentSums {
  std::uint64_t segments = 0;
  std::uint64_t hits = 0;
  std::uint64_t total = 0;
  std::uint64_t hits_squared = 0;
  std::uint64_t total_squared = 0;
  std::uint64_t hits_times_total = 0;

  void add_segment(std::uint64_t segment_hits, std::uint64_t segment_total);
  void merge(const SegmentSums& other);
  bool operator==(const SegmentSums&) const = default;
};

/// What a workload observed after its warm-up. Its writes and latencies are in the Tally itself.
struct WorkloadTally {
  /// Of completed reads.
  SegmentSums stale;
  SegmentSums monotonic_read_violations;
  SegmentSums read_your_writes_violations;
  std::uint64_t failed_reads = 0;
  /// Entry k counts the completed reads that were k committed versions behind. The last may stand for "or more".
  std::vector<std::uint64_t> versions_behind;
  /// For each stale read, how long before it began the version that it returned had been superseded by a commit.
  Histogram age;

  void merge(const WorkloadTally& other);
  void write(ByteWriter& writer) const;
  static WorkloadTally read(ByteReader& reader);
  bool operator==(const WorkloadTally&) const = default;
};

}  // namespace quorumsim
