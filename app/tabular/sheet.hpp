#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "app/tabular/csv.hpp"
#include "app/tabular/text_file.hpp"
#include "sim/support/json.hpp"

namespace quorumsim::input {

/// A table whose rows can be read in any order, as a matrix needs. It leaves out blank rows, Excel's "sep=" line and
/// Markdown's marks. A row is split when it is asked for, as cells take many times the memory of their text.
class Sheet {
 public:
  /// `text` must outlive the sheet. Throws InputError for a quote that is never closed.
  Sheet(std::string_view text, std::string file);

  std::size_t size() const { return rows_.size(); }
  std::string_view text(std::size_t row) const { return rows_[row].text; }
  std::size_t line(std::size_t row) const { return rows_[row].line; }
  /// Returns "FILE:LINE", as messages give it.
  Place place(std::size_t row) const { return {std::make_shared<std::string>(fmt::format("{}:{}", file_, line(row)))}; }
  /// Returns at least one cell.
  Cells cells(std::size_t row) const;
  /// Returns a style that has seen no cell yet.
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

}  // namespace quorumsim::input
