#pragma once

#include <cstdint>
#include <functional>
#include <iosfwd>
#include <string>
#include <string_view>
#include <vector>

#include <optional>
#include "sim/model/time.hpp"
#include "sim/support/json.hpp"

/// How numbers and tables look, wherever a person reads them.
namespace quorumsim::report {

/// To `digits` significant digits, without trailing zeros: "0.0123", "1460", "2.1e-8".
std::string format_significant(double value, int digits = 4);

/// With only the digits that an uncertainty of ± `half_width` supports, and at most `max_digits`.
std::string format_supported(double value, double half_width, int max_digits = 6);

/// "1,000,000"
std::string grouped(std::uint64_t count);

/// "1 point", "1,000 points"
std::string counted(std::size_t count, std::string_view noun);

/// With a first letter from a to z in upper case.
std::string capitalised(std::string text);

inline std::string or_else(const std::string& text, const std::string& fallback) {
  return text.empty() ? fallback : text;
}

std::optional<TimeUnit> unit_called(std::string_view name);
/// Text about times in `unit`, such as "41000" or "9000 to 11000". If one is long, all get units that a person would
/// choose: "41 s", "9000 ms to 11 s".
std::string format_readable(const std::string& text, std::string_view unit);
/// Likewise, but short times get their unit too.
std::string with_unit(const std::string& text, std::string_view unit);

/// 0.999 as "99.9%", with every digit that it has.
std::string percent(double fraction);

/// A measured fraction as a percentage, to two digits, or as many as keep it from reading 100%: "0.83%", "19%",
/// "99.96%".
std::string rough_percent(double fraction);

/// A swept value, safe for a terminal: text without its quotes, and a long list or object cut short.
std::string value_text(const Json& value);

/// Aligned columns under a heading row. A column with nothing in it is left out.
class TextTable {
 public:
  /// A heading that starts with "<" is aligned left, without that mark. The rest are aligned right.
  explicit TextTable(std::vector<std::string> headings);

  void add_row(std::vector<std::string> cells);
  bool empty() const { return rows_.size() == 1; }
  void write(std::ostream& out, std::string_view indent = "  ") const;

  /// For more rows than memory holds. It asks for each twice, and each has a cell for every heading.
  static void write(std::ostream& out, const std::vector<std::string>& headings, std::size_t rows,
                    const std::function<std::vector<std::string>(std::size_t)>& row, std::string_view indent = "  ");

 private:
  std::vector<std::vector<std::string>> rows_;
};

/// Any JSON value as one cell: empty for null, and a list or object as its JSON text. A user's text is quoted where it
/// must be, and is never a spreadsheet formula.
std::string csv_cell(const Json& value);

/// Cells with commas between, and the end of the line.
std::string csv_line(const Json::Array& cells);

}  // namespace quorumsim::report
