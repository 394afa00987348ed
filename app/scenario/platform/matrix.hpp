#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "app/scenario/platform/headings.hpp"
#include "app/scenario/platform/platform.hpp"
#include "app/tabular/csv.hpp"

namespace quorumsim::input {

/// Latencies from the hosts that name its rows to those that name its columns. It may have gaps.
struct Matrix {
  /// A column, and the latency there.
  using Entry = std::pair<std::size_t, double>;

  std::string file;
  TimeUnit unit;
  std::vector<std::string> row_names;
  std::vector<std::string> column_names;
  /// Each row has its entries by ascending column.
  std::vector<std::vector<Entry>> rows;
  /// A title or a heading that says the entries are round trips, and one that says they are one way. Empty if none
  /// does.
  std::string round_trip_caption;
  std::string one_way_caption;
  /// These warn the user of how the file was read.
  std::vector<std::string> notices;
};

/// Returns a cell without the unit that ends it, if one does: "12,5 ms" gives "12,5".
std::string_view number_in(std::string_view cell);

/// Builds a matrix from CSV or JSON, and keeps what the file has shown so far of its unit and its style of numbers.
class MatrixReader {
 protected:
  MatrixReader(const std::string& file, std::optional<TimeUnit> given_unit, NumberStyle style)
      : matrix_{file}, style_(style), given_unit_(given_unit) {}
  virtual ~MatrixReader() = default;

  /// Notes what a title or a heading says of round trips. observe_caption() also notes what it says of the unit.
  void observe_kind(std::string_view caption);
  void observe_caption(std::string_view caption);
  /// This must be called after the last caption, and before the first add().
  void settle_unit() { matrix_.unit = unit_.settle(given_unit_, matrix_.file); }

  /// These return the index of the row or the column that has this name, which they add if there is none.
  std::size_t row_named(const std::string& name);
  std::size_t column_named(const std::string& name);
  /// Enters a cell, unless it is a gap such as null, "" or "n/a". Refuses all else but a latency.
  void add(std::size_t from, std::size_t to, const Json& cell, std::optional<TimeUnit> own_unit = std::nullopt);
  /// Throws InputError, with the place of the cell that is being added.
  [[noreturn]] virtual void refuse(const Json& cell, const std::string& cause) const = 0;
  /// Sorts the entries and returns the matrix. Throws InputError if a pair has two latencies.
  Matrix finish();

  Matrix matrix_;
  FileUnit unit_;
  NumberStyle style_;

 private:
  std::optional<TimeUnit> given_unit_;
  std::map<std::string, std::size_t> rows_by_name_;
  std::map<std::string, std::size_t> columns_by_name_;
};

/// `file` is for messages, and `unit` is `platform.unit`. Both throw InputError.
Matrix parse_csv_matrix(std::string_view text, const std::string& file, std::optional<TimeUnit> unit);
Matrix parse_json_matrix(std::string_view text, const std::string& file, std::optional<TimeUnit> unit);

/// Returns a platform on which each host has a link of its own in each direction.
std::unique_ptr<Platform> matrix_platform(std::shared_ptr<const Matrix> matrix, const PlatformOptions& options);

}  // namespace quorumsim::input
