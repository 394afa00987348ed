#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "app/scenario/platform/platform.hpp"

namespace quorumsim::input {

/// Latencies from the hosts that name its rows to those that name its columns. It may have gaps.
struct Matrix {
  /// A column, and the latency there.
  using Entry = std::pair<std::size_t, double>;

  std::string file;
  TimeUnit unit;
  std::vector<std::string> row_names;
  std::vector<std::string> column_names;
  /// For each row, by ascending column.
  std::vector<std::vector<Entry>> rows;
  /// A title or a heading that says the entries are round trips, and one that says they are one way. Empty if none
  /// does.
  std::string round_trip_caption;
  std::string one_way_caption;
  /// What the user should know of how the file was read.
  std::vector<std::string> notices;

  /// Adds a column, unless one has this name. Returns its index.
  std::size_t column(const std::string& name);
  /// The same for a row.
  std::size_t row(const std::string& name);
  /// Puts entries that came in any order into that of `rows`. Throws InputError if a pair has two latencies.
  void sort_entries();
  /// Swaps the rows and the columns, once all entries are in.
  void transpose();
  /// Keeps a caption that says whether the entries are round trips.
  void observe_kind(std::string_view caption);

 private:
  std::map<std::string, std::size_t> columns_by_name_;
  std::map<std::string, std::size_t> rows_by_name_;
};

/// `file` is for messages, and `unit` is `platform.unit`. Both throw InputError.
Matrix parse_csv_matrix(std::string_view text, const std::string& file, std::optional<TimeUnit> unit);
Matrix parse_json_matrix(std::string_view text, const std::string& file, std::optional<TimeUnit> unit);

struct MatrixOptions {
  /// The scenario's.
  TimeUnit time_unit;
  bool round_trip = false;
  /// Of each host's own link, in each direction.
  std::optional<double> bandwidth;
};

std::unique_ptr<Platform> matrix_platform(std::shared_ptr<const Matrix> matrix, const MatrixOptions& options);

}  // namespace quorumsim::input
