#pragma once

#include <cstdint>
#include <iosfwd>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sim/support/json.hpp"

/// How numbers and tables look, wherever a person reads them.
namespace quorumsim::report {

/// To `digits` significant digits, without trailing zeros: "0.0123", "1460", "2.1e-8".
std::string significant(double value, int digits = 4);

/// With only the digits that an uncertainty of ± `half_width` supports, and at most `max_digits`.
std::string supported(double value, double half_width, int max_digits = 6);

/// "1,000,000"
std::string grouped(std::uint64_t count);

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
  void write(std::ostream& out, std::string_view indent = "  ") const;

 private:
  std::vector<std::vector<std::string>> rows_;
};

/// A user's text as one CSV cell: quoted where it must be, and never a spreadsheet formula.
std::string csv_text(std::string_view text);

/// At full precision; empty if missing.
std::string csv_number(std::optional<double> value);

/// Any JSON value as one cell: empty for null, and a list or object as its JSON text.
std::string csv_cell(const Json& value);

}  // namespace quorumsim::report
