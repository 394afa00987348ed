#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "app/tabular/csv.hpp"
#include "app/tabular/text_file.hpp"

namespace quorumsim::input {

/// The rows of a delimited file that are not blank. A row is split when it is asked for, as cells take many times the
/// memory of their text.
class Sheet {
 public:
  /// `text` must outlive the sheet. Throws InputError for a quote that is never closed.
  Sheet(std::string_view text, std::string file);

  const std::string& file() const { return file_; }
  std::size_t size() const { return rows_.size(); }
  std::string_view text(std::size_t row) const { return rows_[row].text; }
  /// At least one.
  std::vector<std::string> cells(std::size_t row) const;
  /// Has seen no cell yet.
  NumberStyle number_style() const { return NumberStyle(delimiter_); }

  /// Throws "FILE:LINE: cause".
  [[noreturn]] void fail(std::size_t row, std::string_view cause) const { fail_in(file_, rows_[row].line, cause); }

 private:
  struct Row {
    std::string_view text;
    std::size_t line = 0;
  };

  std::string file_;
  char delimiter_;
  bool is_markdown_ = false;
  std::vector<Row> rows_;
};

/// How far down a sheet its header may be.
inline constexpr std::size_t header_rows = 50;

/// Where a matrix is in a sheet, among titles, notes and other columns.
struct Grid {
  std::size_t header = 0;
  /// One for each cell of a row, even if the header leaves out the corner, as R does.
  std::vector<std::string> headings;
  /// The column that names the rows. Without one, they are in the order of the columns.
  std::optional<std::size_t> labels;
  /// For each heading, whether a row has its name, perhaps but for a unit.
  std::vector<bool> names_row;
};

std::optional<Grid> find_grid(const Sheet& sheet);

/// Whether a cell looks like a number, in any style and with any unit.
bool is_number(const std::string& cell);

}  // namespace quorumsim::input
