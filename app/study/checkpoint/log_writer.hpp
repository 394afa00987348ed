#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <mutex>
#include <utility>

#include "app/study/observer.hpp"
#include "sim/model/tally.hpp"
#include "sim/support/process.hpp"

namespace quorumsim::study {

/// Appends finished work to a log that no other process writes. Adjacent ranges are joined while they wait, so the log
/// of a long run stays small. Any thread may call it. Failures are RunErrors.
class LogWriter {
 public:
  /// The file is created with the first record.
  LogWriter(std::filesystem::path path, std::uint64_t origin) : path_(std::move(path)), origin_(origin) {}

  /// Holds whole blocks of one point back, to be joined with their neighbours.
  void add(std::size_t point, Digest digest, TrialRange trials, const Tally& tally);
  /// Writes a record of its own at once.
  void write(Digest digest, TrialRange trials, const Tally& tally);
  /// Writes what one point has waiting.
  void flush(std::size_t point);

  /// Writes all that waits, and flushes it to the disk.
  void save();
  /// Saves as often as keeps the loss from a crash under 5% of the run so far, and under a minute.
  void save_if_due();

 private:
  struct Waiting {
    Digest digest;
    TrialRange trials;
    Tally tally;
  };
  /// A point and a first trial.
  using Start = std::pair<std::size_t, std::uint64_t>;

  void flush(Start from, Start to);

  std::filesystem::path path_;
  std::uint64_t origin_;
  Stopwatch age_;
  double saved_at_seconds_ = 0;

  std::mutex waiting_mutex_;
  std::map<Start, Waiting> waiting_;

  std::mutex file_mutex_;
  Descriptor file_;
};

}  // namespace quorumsim::study
