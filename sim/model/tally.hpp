#pragma once

#include <cstdint>
#include <vector>

#include "sim/model/histogram.hpp"
#include "sim/model/scenario.hpp"
#include "sim/model/workload_tally.hpp"

namespace quorumsim {

/// The trials first … first + count − 1 of a point.
struct TrialRange {
  std::uint64_t first = 0;
  std::uint64_t count = 0;

  std::uint64_t end() const { return first + count; }
  bool operator==(const TrialRange&) const = default;
};

/// The reads at one listed time.
struct ReadCounts {
  std::uint64_t completed = 0;
  /// Of the completed.
  std::uint64_t stale = 0;
  std::uint64_t failed = 0;

  bool operator==(const ReadCounts&) const = default;
};

/// All that an engine observed. Merging is exact and ignores order, so a result does not depend on how its trials were
/// divided among jobs, shards and restarts.
///
/// The values in a histogram must be independent of one another, because intervals and checks assume it: where the
/// reads of a trial share their delays, they add one latency, not one each. What `measure` omits may stay empty.
struct Tally {
  Tally() = default;
  /// All zeros, sized for the scenario.
  explicit Tally(const Scenario& scenario);

  std::uint64_t trials = 0;
  /// Writes started, which is more than `trials` where each listed time gets its own write.
  std::uint64_t writes = 0;
  std::uint64_t failed_writes = 0;
  /// One for each of Scenario::times.
  std::vector<ReadCounts> reads;

  /// For each trial whose write commits and whose read completes, the smallest t at which that read would have been
  /// fresh: 0 if at once, `never` if never. Empty unless Scenario::visibility_from_events().
  Histogram visibility;
  Histogram write_latency;
  Histogram read_latency;

  /// How often s replicas were fresh; see quorum_size_index().
  std::vector<std::uint64_t> quorum_size;
  WorkloadTally workload;

  /// With j = 0, s is S(t): the replicas fresh when the read starts. With j = 1 … r, it is S(t + Z(j)): those fresh
  /// when the request reaches the replica whose response is the j-th to be taken.
  static std::size_t quorum_size_index(const Quorum& quorum, std::size_t time_index, std::size_t j, std::size_t s) {
    return (time_index * (quorum.r + 1) + j) * (quorum.n + 1) + s;
  }

  /// `other` is of the same scenario. A default-constructed tally takes its sizes.
  void merge(const Tally& other);

  /// This encoding is part of the stored format of output folders.
  void write(ByteWriter& writer) const;
  static Tally read(ByteReader& reader);
  bool operator==(const Tally&) const = default;
};

}  // namespace quorumsim
