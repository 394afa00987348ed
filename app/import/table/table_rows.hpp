#pragma once

#include <functional>
#include <span>

#include "app/import/table/column_layout.hpp"

/// The rows and cells of a table whose layout is known: of samples, of a recording, or of measured staleness.
namespace quorumsim::input {

/// The next row of data that is not blank, joining the lines that a quoted cell spans.
bool next_row(Reading& reading, const ColumnLayout& layout, std::vector<std::string>& cells);

struct RowRules {
  /// A row with fewer cells is refused.
  std::size_t needed = 0;
  /// Whether the first column is not read, so that "total" there can mark a spreadsheet's footer, which is left out.
  bool first_is_label = false;
};
/// Refuses a row with too few or too many cells.
void for_each_row(Reading& reading, const ColumnLayout& layout, RowRules rules,
                  const std::function<void(std::vector<std::string>&)>& visit);

/// For a table whose columns are found by name: refuses it unless each of them has one.
void require_header(const Reading& reading, const ColumnLayout& layout, std::string_view example);
void note_ignored_columns(Reading& reading, const ColumnLayout& layout, std::span<const std::size_t> used);
/// The first few headings, quoted, for a message.
std::string some_of(const std::vector<std::string>& names);

/// How the first rows write the numbers of these columns.
NumberStyle style_of(const ColumnLayout& layout, std::span<const std::size_t> columns);
/// Nothing if the text is no number. Refuses one that is ambiguous.
std::optional<double> number_in(const Reading& reading, const NumberStyle& style, std::string_view text);

/// Turns cells into durations. Their unit is that of the first of `columns`, of the cells, of the titles, or the
/// user's.
class CellReader {
 public:
  CellReader(Reading& reading, const ColumnLayout& layout, std::span<const std::size_t> columns,
             const NumberStyle& style);

  TimeUnit unit() const { return unit_; }
  /// In unit(). Refuses all but a number that is not negative.
  double duration(std::string_view cell) const;
  /// In another unit, to 15 digits, so that 0.07 s is the same double as 70 ms.
  double duration_in(TimeUnit unit, std::string_view cell) const;

 private:
  const Reading& reading_;
  NumberStyle style_;
  bool cells_name_units_ = false;
  TimeUnit unit_;
};

}  // namespace quorumsim::input
