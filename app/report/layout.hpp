#pragma once

#include <cstdint>
#include <functional>
#include <iosfwd>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sim/model/time.hpp"
#include "sim/support/json.hpp"

/// How numbers and tables look, wherever a person reads them.
namespace quorumsim::report {

/// A number, and how many significant digits of it to show.
struct Rounded {
  double value = 0;
  int digits = 4;
  bool keeps_zeros = false;

  /// Returns it with only the digits that an uncertainty of ± `half_width` supports, and at most `max_digits`.
  static Rounded within(double value, double half_width, int max_digits = 6);
  /// "0.0123", "1460", "2.1e-8"
  std::string text() const;
};

inline std::string format_significant(double value, int digits = 4) { return Rounded{value, digits}.text(); }

/// Words around at most two numbers, such as "41000", "9000 to 11000" or "never".
class Phrase {
 public:
  /// The numbers take the place of each "{}" in the pattern, which is a literal.
  Phrase(const char* pattern = "", Rounded first = {}, Rounded second = {})
      : pattern_(pattern), first_(first), second_(second) {}
  Phrase(Rounded number) : Phrase("{}", number) {}

  /// Given a `unit`, the numbers are times in it. If one is long, each gets a unit that a person would choose: "41 s",
  /// "9000 ms to 11 s".
  std::string text(std::string_view unit = {}) const;
  /// Does the same, but short times are followed by their unit too.
  std::string with_unit(std::string_view unit) const;

 private:
  const char* pattern_;
  Rounded first_;
  Rounded second_;
};

/// "3.5 ms", "41 s"
inline std::string format_duration(double time, std::string_view unit, int digits = 6) {
  return Phrase(Rounded{time, digits}).with_unit(unit);
}

/// Returns the unit of this name if the time is so long in it that a person would choose a longer one.
std::optional<TimeUnit> outgrown_unit(Rounded time, std::string_view unit);

/// "1,000,000"
std::string format_count(std::uint64_t count);

/// "1 point", "1,000 points"
std::string format_count(std::size_t count, std::string_view noun);

/// With a first letter from a to z in upper case.
std::string capitalised(std::string text);

inline std::string or_else(const std::string& text, const std::string& fallback) {
  return text.empty() ? fallback : text;
}

/// 0.999 as "99.9%", with every digit that it has.
std::string format_percent(double fraction);

/// A measured fraction as a percentage, to two digits, or as many as keep it from reading 100%: "0.83%", "19%",
/// "99.96%".
std::string format_rough_percent(double fraction);

/// Returns the short form of a swept value, safe for a terminal, and cut short if it is long.
std::string format_value(const Json& value);

/// Aligned columns under a heading row. A column with nothing in it is left out.
struct TextTable {
  /// A heading that starts with "<" is aligned left, without that mark. The rest are aligned right.
  std::vector<std::string> headings;
  /// A row may lack its last cells.
  std::vector<std::vector<std::string>> rows;

  void write(std::ostream& out, std::string_view indent = "  ") const;
};

/// Writes a table of more rows than memory holds, by asking for each twice. A row has a cell for every heading, and the
/// first asking may add headings. What follows a line break in a heading tells it from its namesakes, and is not shown.
void write_rows(std::ostream& out, const std::vector<std::string>& headings, std::size_t rows,
                const std::function<std::vector<std::string>(std::size_t)>& row, std::string_view indent = "  ");

/// Any JSON value as one cell: empty for null, and a list or object as its JSON text. A user's text is quoted where it
/// must be, and is never a spreadsheet formula.
std::string csv_cell(const Json& value);

/// Cells with commas between, and the end of the line.
std::string csv_line(const Json::Array& cells);

}  // namespace quorumsim::report
