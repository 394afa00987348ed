#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "analysis/fit/series.hpp"

namespace quorumsim::input {

/// What the rows of a table can be.
enum class Rows { samples, counts, buckets, cumulative, percentiles, summaries };
inline constexpr std::array<std::string_view, 6> row_names{"samples",    "counts",      "buckets",
                                                           "cumulative", "percentiles", "summaries"};
/// Throws InputError for a name that is none of those. `option` is where the user wrote it.
Rows rows_named(std::string_view name, std::string_view option);

/// What the user specified about a latency file.
struct SeriesRequest {
  std::optional<std::string> select;
  /// The unit, for a file that names none.
  std::optional<TimeUnit> unit;
  /// What the rows are, for a table that is ambiguous.
  std::optional<Rows> rows;
  /// How messages tell the user to give those three.
  std::string select_option = "--select";
  std::string unit_option = "--unit";
  std::string rows_option = "--rows";
  /// The unit to use if neither the file nor `unit` gives one.
  std::optional<TimeUnit> default_unit;
};

/// Recognises a file or a pipe by its content, and streams one series out of it. Throws InputError, with the line and
/// the cause.
Series read_series(const std::filesystem::path& path, const SeriesRequest& request);

/// Returns the names, as `select` takes them, of the series that can be read. Throws InputError if there is none.
std::vector<std::string> list_series(const std::filesystem::path& path, const SeriesRequest& request);

}  // namespace quorumsim::input
