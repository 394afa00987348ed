#pragma once

#include <deque>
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
  /// A row and a column, and the latency there.
  using Entry = std::pair<HostPair, double>;

  std::string file;
  TimeUnit unit;
  std::vector<std::string> row_names;
  std::vector<std::string> column_names;
  /// The entries are in ascending order.
  std::deque<Entry> entries;
  /// These hold any title or heading that says the entries are round trips, and any that says they are one way.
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

  /// Notes what a title or a heading says of round trips. observe_caption() also notes what it says of the unit.
  void observe_kind(std::string_view caption);
  void observe_caption(std::string_view caption);
  /// This must be called after the last caption, and before the first add().
  void settle_unit() { matrix_.unit = unit_.settle(given_unit_, matrix_.file); }

  /// Enters a cell, unless it is a gap such as null, "" or "n/a". Refuses all else but a latency, naming `place`.
  void add(HostPair ends, const Json& cell, const Place& place, std::optional<TimeUnit> own_unit = std::nullopt);
  /// Sorts the entries and returns the matrix. Throws InputError if a pair has two latencies.
  Matrix finish();

  Matrix matrix_;
  FileUnit unit_;
  NumberStyle style_;
  Numbering<std::string> row_named_{matrix_.row_names};
  Numbering<std::string> column_named_{matrix_.column_names};

 private:
  std::optional<TimeUnit> given_unit_;
};

/// `file` is for messages, and `unit` is `platform.unit`. Both throw InputError.
Matrix parse_csv_matrix(std::string_view text, const std::string& file, std::optional<TimeUnit> unit);
Matrix parse_json_matrix(std::string_view text, const std::string& file, std::optional<TimeUnit> unit);

/// Returns a platform on which each host has a link of its own in each direction.
std::unique_ptr<Platform> matrix_platform(std::shared_ptr<const Matrix> matrix, const PlatformOptions& options);

}  // namespace quorumsim::input
