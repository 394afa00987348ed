#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

/// Delimited text, as programs and spreadsheets save it.
namespace quorumsim::input {

using Cells = std::vector<std::string>;

/// Gets the line after the last one, and returns false if the row may not go on there.
using NextLine = std::function<bool(std::string_view& line)>;

/// Splits a row into trimmed, unquoted cells, reusing `cells`. A quoted cell that is open at the end of `line` goes on
/// in `next_line`, after a space. Returns false if it is never closed.
bool split_row(std::string_view line, char delimiter, Cells& cells, const NextLine& next_line = {});
inline constexpr std::string_view unclosed_quote = "a quote is never closed";

inline bool is_blank(std::span<const std::string> cells) {
  return std::ranges::all_of(cells, [](const std::string& cell) { return cell.empty(); });
}

/// Returns one column's cells, from the rows that are long enough to have one.
Cells cells_in(std::span<const Cells> rows, std::size_t column);

/// Returns the cell in a column, or "" if the row ends before it.
inline std::string cell_or_empty(const Cells& row, std::size_t column) {
  return column < row.size() ? row[column] : "";
}

/// Joins the lines that a quoted cell spans, while the delimiter is still unknown.
std::vector<std::string> whole_rows(std::span<const std::string> lines);

/// Returns the delimiter that an Excel "sep=" line names, or else the one of tab, semicolon, comma and bar that splits
/// the most lines evenly. Returns nothing if none of them splits most lines. No line may be blank.
std::optional<char> detect_delimiter(std::span<const std::string> lines);

/// Whether a cell is a number with either decimal mark, grouped in thousands or not.
bool is_number_in_any_style(std::string_view cell);

struct ParsedNumber {
  /// There is no value if the cell is not a number, or is ambiguous.
  std::optional<double> value;
  /// If the cell is ambiguous or contradicts the file's style, this gives the cause and the fix, but not the place.
  std::string ambiguity;
};

/// Reads the numbers of one file, whose decimal mark may be a point or a comma, and which may group thousands.
/// "1,234" could be either, so the file's unambiguous cells decide. If it has none, the number is refused.
class NumberStyle {
 public:
  /// With semicolons as the delimiter, "1,234" has a decimal comma unless other cells show otherwise, and "1.234"
  /// is ambiguous beside a whole number such as "950". Pass `decimal_commas` if other columns have shown those.
  explicit NumberStyle(std::optional<char> delimiter = std::nullopt, bool decimal_commas = false)
      : delimiter_(delimiter), saw_decimal_comma_(decimal_commas) {}

  /// Takes a cell as evidence. Call it on all cells, or on the first few thousand of a stream, before parsing any.
  void observe(std::string_view cell);

  /// Whether a point is certain to be a decimal point, and not a thousands separator.
  bool is_plain() const { return !saw_decimal_comma_ && (saw_decimal_point_ || delimiter_ == ','); }

  bool has_only_decimal_commas() const { return saw_decimal_comma_ && !saw_decimal_point_; }

  ParsedNumber parse(std::string_view cell) const;

 private:
  bool may_group_with_point(std::string_view cell) const;

  std::optional<char> delimiter_;
  /// The largest of the cells that have only digits.
  double largest_whole_ = 0;
  bool saw_decimal_point_ = false;
  bool saw_decimal_comma_;
};

}  // namespace quorumsim::input
