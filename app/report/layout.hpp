#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <iosfwd>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sim/model/time.hpp"
#include "sim/support/json.hpp"

/// This formats numbers and tables, for the terminal and the HTML report alike.
namespace quorumsim::report {

/// A number, and how many significant digits of it to show.
struct Rounded {
  double value = 0;
  int digits = 4;
  bool keeps_zeros = false;

  /// Keeps only the digits that an uncertainty of ± `half_width` supports, and at most `max_digits`.
  static Rounded within(double value, double half_width, int max_digits = 6);
  /// Returns text such as "0.0123", "1460" or "2.1e-8".
  std::string text() const;
};

inline std::string format_significant(double value, int digits = 4) { return Rounded{value, digits}.text(); }

/// A phrase has at most two numbers, whose unit can be chosen later: "41000", "9000 to 11000" or "never".
class Phrase {
 public:
  /// The numbers replace each "{}" in the pattern, which must be a string literal.
  Phrase(const char* pattern = "", Rounded first = {}, Rounded second = {})
      : pattern_(pattern), first_(first), second_(second) {}
  Phrase(Rounded number) : Phrase("{}", number) {}

  /// Given a `unit`, the numbers are times in it. If either is long, both are shown with units: "9000 ms to 11 s".
  std::string text(std::string_view unit = {}) const;
  /// Like text(), but this also shows the unit of short times.
  std::string with_unit(std::string_view unit) const;

 private:
  const char* pattern_;
  Rounded first_;
  Rounded second_;
};

/// Returns text such as "3.5 ms" or "41 s".
inline std::string format_duration(double time, std::string_view unit, int digits = 6) {
  return Phrase(Rounded{time, digits}).with_unit(unit);
}

/// Returns the unit with this short name, such as "ms".
std::optional<TimeUnit> time_unit_named(std::string_view name);
/// Returns the unit named `unit` if `time` is so large that it is easier to read in a longer unit.
std::optional<TimeUnit> outgrown_unit(Rounded time, std::string_view unit);

/// Adds a unit to a heading or to the title of an axis: "latency (ms)".
std::string in_unit(std::string_view quantity, std::string_view unit);

/// These return text such as "1,000,000" and "1,000 points".
std::string format_count(std::uint64_t count);
std::string format_count(std::size_t count, std::string_view noun);

std::string capitalised(std::string text);

inline std::string or_else(const std::string& text, const std::string& fallback) {
  return text.empty() ? fallback : text;
}

/// Formats 0.999 as "99.9%", with every digit that it has.
std::string format_percent(double fraction);

/// Formats a percentage to two digits, or as many as keep it from reading 100%: "0.83%", "19%" or "99.96%".
std::string format_rough_percent(double fraction);

/// Returns the short form of a swept value, safe for a terminal, and cut short if it is long.
std::string format_value(const Json& value);

/// Returns a heading without its alignment mark.
inline std::string_view unmarked(std::string_view heading) { return heading.substr(heading.starts_with('<') ? 1 : 0); }

/// A column in which every cell is empty is not shown.
template <class Cell>
struct BasicTable {
  /// A heading that starts with "<" is aligned left, without that mark. The rest are aligned right. In the terminal,
  /// text after a line break is hidden, so it can tell apart columns that show the same heading.
  std::vector<std::string> headings;
  /// A row may lack its last cells.
  std::vector<std::vector<Cell>> rows;
  std::string title;

  /// Sets a cell of the last row. A heading that is new adds a column, and fixes its alignment.
  void set(const std::string& heading, Cell cell) {
    const auto found = std::ranges::find(headings, unmarked(heading), unmarked);
    const auto column = static_cast<std::size_t>(found - headings.begin());
    if (column == headings.size()) headings.push_back(heading);
    rows.back().resize(headings.size());
    rows.back()[column] = std::move(cell);
  }
};
using TextTable = BasicTable<std::string>;

void write_table(std::ostream& out, const TextTable& table, std::string_view indent = "  ");

/// Writes a table that may not fit in memory. It asks for each row twice: first to measure it, when `row` may still add
/// headings, and then to write it.
void write_rows(std::ostream& out, const std::vector<std::string>& headings, std::size_t rows,
                const std::function<std::vector<std::string>(std::size_t)>& row, std::string_view indent = "  ");

/// Formats a value as one CSV cell. Null is empty, and a list or an object is its JSON text. A user's text is quoted
/// where it must be, and never becomes a spreadsheet formula.
std::string csv_cell(const Json& value);

/// Returns one line of CSV, with its line end.
std::string csv_line(const Json::Array& cells);

}  // namespace quorumsim::report
