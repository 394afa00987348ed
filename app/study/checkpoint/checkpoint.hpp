#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <mutex>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "app/study/checkpoint/record.hpp"
#include "app/study/engines.hpp"

namespace quorumsim::study {

/// Returns the indices, ascending, of disjoint ranges that together hold as many trials as possible. `ranges` must be
/// sorted by end. Stored ranges overlap when earlier runs had other shards or other numbers of trials.
std::vector<std::size_t> best_cover(std::span<const TrialRange> ranges);

/// Returns what `parts`, which must be ascending and disjoint, leave of `whole`.
std::vector<TrialRange> gaps(TrialRange whole, std::span<const TrialRange> parts);

/// An index of the records in some logs. It reads a tally only when that is needed, so a shard does not read the work
/// of all the others. Any thread may call it.
class Checkpoint {
 public:
  struct Record : RecordHeader {
    /// The tally starts at `offset` in the log with this index.
    std::size_t log = 0;
    std::uint64_t offset = 0;
    bool verified = false;
  };

  /// Intact records that do not overlap, and the trials that they leave.
  struct Cover {
    std::vector<Record> records;
    std::vector<TrialRange> missing;
  };

  Checkpoint() = default;
  /// Leaves out the records of any other origin. Throws RunError if a log cannot be read.
  Checkpoint(std::vector<std::filesystem::path> logs, std::uint64_t origin);

  /// Covers as much of `trials` as the records can, such that each missing range starts at a multiple of `block`.
  Cover cover(Digest digest, TrialRange trials, std::uint64_t block);
  /// Returns whether all of these trials are stored. If the headers alone show a gap, it reads no tally.
  bool holds(const Assignment& work);
  Tally load(const Record& record) const;

  bool has_any(Digest digest) const { return records_.contains(digest); }
  /// Returns whether the logs hold no record of any origin.
  bool empty() const { return empty_; }

  /// Describes the logs that have been found torn or corrupt so far, if there are any.
  std::optional<std::string> damage();

 private:
  void index(std::size_t log, std::uint64_t origin);
  std::optional<std::string> read_intact(const Record& record) const;
  /// Picks the records of a cover by their headers, without verifying their tallies.
  std::vector<Record*> choose(Digest digest, TrialRange trials, std::uint64_t block);

  std::vector<std::filesystem::path> logs_;
  bool empty_ = true;
  std::mutex mutex_;
  /// Each list is sorted by its ranges' ends.
  std::map<Digest, std::vector<Record>> records_;
  std::set<std::size_t> damaged_logs_;
};

}  // namespace quorumsim::study
