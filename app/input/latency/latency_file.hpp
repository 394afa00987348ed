#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "analysis/fit/series.hpp"

namespace quorumsim::input {

/// What the user said of a latency file.
struct SeriesRequest {
  std::optional<std::string> select;
  /// For a file that names no unit.
  std::optional<TimeUnit> unit;
  /// How messages tell the user to give those two.
  std::string select_option = "--select";
  std::string unit_option = "--unit";
};

/// Recognises a file or a pipe by its content, and streams one series out of it. Throws InputError, with the line and
/// the cause.
Series read_series(const std::filesystem::path& path, const SeriesRequest& request);

}  // namespace quorumsim::input
