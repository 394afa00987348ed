#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "sim/model/recording.hpp"

namespace quorumsim::input {

/// What the user specified about a recording.
struct RecordingRequest {
  /// The names of each message delay's columns. An empty list leaves that delay out. Without a list, the columns
  /// named after the delay are used.
  PerDelay<std::optional<std::vector<std::string>>> columns;
  /// The unit of the columns that name none.
  std::optional<TimeUnit> unit;
  /// The table to read from Cassandra's traces.
  std::optional<std::string> table;
  /// The unit to use if neither a column nor `unit` gives one.
  std::optional<TimeUnit> default_unit;
};

struct RecordingFile {
  std::shared_ptr<const Recording> recording;
  /// The heading of each of its columns.
  std::vector<std::string> headings;
  /// The line that the headings are on. Cassandra's traces have none, as their columns are computed.
  std::optional<std::uint64_t> header_line;
  std::vector<std::string> notices;
};

/// Reads a recording, and converts its cells to `unit`. Throws InputError, with the line and the cause.
RecordingFile read_recording_file(const std::filesystem::path& path, const RecordingRequest& request, TimeUnit unit);

}  // namespace quorumsim::input
