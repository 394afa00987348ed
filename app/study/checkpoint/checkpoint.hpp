#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "sim/model/tally.hpp"

namespace quorumsim::study {

/// An index of the records in some logs. It reads a tally only when that is needed, so a shard does not read the work
/// of all the others. Any thread may call it.
class Checkpoint {
 public:
  struct Record {
    TrialRange trials;
    std::size_t log = 0;
    /// Of the tally.
    std::uint64_t offset = 0;
    std::uint64_t size = 0;
    std::uint64_t checksum = 0;
    bool tagged = true;
    bool verified = false;
  };

  /// Intact records that do not overlap, and the trials that they leave.
  struct Cover {
    std::vector<Record> records;
    std::vector<TrialRange> missing;
  };

  /// No work at all.
  Checkpoint() = default;
  /// Leaves out the records of any other origin. Throws RunError if a log cannot be read.
  Checkpoint(std::vector<std::filesystem::path> logs, std::uint64_t origin);

  /// As much of `trials` as the records can give, such that what is missing starts at multiples of `block`.
  Cover cover(Digest digest, TrialRange trials, std::uint64_t block);
  /// Whether nothing of `trials` is missing. A "no" is cheap.
  bool holds(Digest digest, TrialRange trials, std::uint64_t block);
  Tally load(const Record& record) const;

  bool has_any(Digest digest) const { return records_.contains(digest); }
  /// Whether the logs hold no record of any origin.
  bool empty() const { return empty_; }

  /// A sentence on the logs found torn or corrupt so far, if there are any.
  std::optional<std::string> damage();

 private:
  void index(std::size_t log, std::uint64_t origin);
  std::optional<std::string> read_intact(const Record& record) const;
  /// Trusts the headers, and so reads nothing.
  std::vector<Record*> choose(Digest digest, TrialRange trials, std::uint64_t block);

  std::vector<std::filesystem::path> logs_;
  bool empty_ = true;
  std::mutex mutex_;
  /// Each list is sorted by its ranges' ends.
  std::map<Digest, std::vector<Record>> records_;
  std::set<std::size_t> damaged_logs_;
};

}  // namespace quorumsim::study
