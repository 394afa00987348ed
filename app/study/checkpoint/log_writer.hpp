#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <mutex>
#include <optional>
#include <utility>

#include "app/study/engines.hpp"
#include "app/study/observer.hpp"
#include "sim/support/process.hpp"

namespace quorumsim::study {

/// Appends finished work to a log that no other process writes. Adjacent ranges are joined while they wait, so the log
/// of a long run stays small. Any thread may call it. Failures are RunErrors.
class LogWriter {
 public:
  /// The file is created with the first record.
  LogWriter(std::filesystem::path path, std::uint64_t origin) : path_(std::move(path)), origin_(origin) {}

  /// Holds whole blocks back, to be joined with their neighbours. Writes any other range at once.
  void add(const Assignment& done, const Tally& tally);
  /// Writes the ranges that are waiting, for one point or for all.
  void flush(std::optional<std::size_t> point = std::nullopt);

  /// Writes every waiting range, and flushes the log to the disk.
  void save();
  /// Saves often enough that a crash loses less than 5% of the run so far, and less than a minute.
  void save_if_due();

 private:
  /// A point and a first trial.
  using Start = std::pair<std::size_t, std::uint64_t>;
  struct Waiting : Assignment {
    Tally tally;
  };

  void write(const Assignment& done, const Tally& tally);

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
