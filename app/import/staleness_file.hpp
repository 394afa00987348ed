#pragma once

#include <array>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "sim/model/stretch.hpp"

namespace quorumsim::input {

/// How often a real store's reads were stale, by how long after a write they began.
struct MeasuredStaleness {
  struct At {
    /// p, low and high, if the file gives those.
    std::optional<std::array<double, 3>> stated;
    /// Otherwise, the counts of runs of consecutive rows. Each run but the last has `rows_per_part` of them.
    std::vector<ReadCounts> parts;
    std::uint64_t rows = 0;
    std::uint64_t rows_per_part = 1;
  };

  /// The unit of the times.
  TimeUnit unit;
  std::map<double, At> by_time;
  /// Whether the rows are in order of their staleness, and so not in the order of the reads.
  bool is_sorted_by_stale = false;
  std::vector<std::string> notices;
};

/// `declared` is the unit to use if the file names none. Throws InputError, with the line and the cause.
MeasuredStaleness read_measured_staleness(const std::filesystem::path& path, std::optional<TimeUnit> declared);

}  // namespace quorumsim::input
