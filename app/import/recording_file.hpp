#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "sim/model/recording.hpp"

namespace quorumsim::input {

/// What the user said of a recording.
struct RecordingRequest {
  /// The names of a message delay's columns, which are none to leave it out. Without a word on it, those named after
  /// the message delay.
  PerDelay<std::optional<std::vector<std::string>>> columns;
  /// For a file that names no unit.
  std::optional<TimeUnit> unit;
  /// For Cassandra's traces.
  std::optional<std::string> table;
  /// The unit to use if neither a column nor `unit` gives one.
  std::optional<TimeUnit> default_unit;
};

struct RecordingFile {
  std::shared_ptr<const Recording> recording;
  /// The heading of each of its columns, and the line that those are on, which is 0 for Cassandra's traces.
  std::vector<std::string> headings;
  std::uint64_t header_line = 0;
  std::vector<std::string> notices;
};

/// The cells come out in `unit`. Throws InputError, with the line and the cause.
RecordingFile read_recording_file(const std::filesystem::path& path, const RecordingRequest& request, TimeUnit unit);

}  // namespace quorumsim::input
