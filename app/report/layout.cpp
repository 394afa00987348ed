#include "app/report/layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <ostream>

#include "sim/support/text.hpp"

namespace quorumsim::report {
namespace {

/// Formats exactly `digits` significant digits, including trailing zeros.
std::string with_digits(double value, int digits) {
  if (value == 0) return "0";
  if (!std::isfinite(value)) return std::isnan(value) ? "-" : "inf";
  const std::string scientific = fmt::format("{:.{}e}", value, digits - 1);
  const std::size_t mark = scientific.find('e');
  const int exponent = std::stoi(scientific.substr(mark + 1));
  if (exponent < -4 || exponent > 8) return fmt::format("{}e{}", scientific.substr(0, mark), exponent);
  return fmt::format("{:.{}f}", parse_number(scientific).value_or(value), std::max(0, digits - 1 - exponent));
}

/// Returns the width of UTF-8 text, counting one column for each character.
std::size_t width_of(std::string_view text) {
  return static_cast<std::size_t>(std::ranges::count_if(text, [](char byte) { return (byte & 0xc0) != 0x80; }));
}

constexpr std::array known_units{nanoseconds, microseconds, milliseconds, seconds, minutes, hours, days};
constexpr double min_long_time = 10'000;

/// Uses the longest unit in which the time is a round number, or else the longest in which it is at least 2.
std::string format_long_time(Rounded shown, TimeUnit unit) {
  const double time = round_to_digits(shown.value, shown.digits);
  int digits = 3;
  while (digits < 15 && round_to_digits(time, digits) != time) ++digits;
  std::string inexact;
  for (auto longer = known_units.rbegin(); *longer != unit; ++longer) {
    const double value = unit.in(*longer, time);
    if (value < 1) continue;
    std::string text = fmt::format("{} {}", format_significant(value, digits), longer->name);
    const bool is_round = round_to_digits(value, 3) == round_to_digits(value, 14);
    if (is_round || (value < 1000 && longer->nanoseconds <= seconds.nanoseconds)) return text;
    if (inexact.empty() && value >= 2) inexact = text;
    if (value >= 100) break;
  }
  return inexact;
}

}  // namespace

Rounded Rounded::within(double value, double half_width, int max_digits) {
  if (!(half_width > 0) || value == 0 || !std::isfinite(value)) return {value, max_digits};
  // The last digit shown is the first that the uncertainty reaches, or the next if it only just does.
  const double digits = std::floor(std::log10(std::abs(value))) - std::floor(std::log10(half_width / 2)) + 1;
  if (digits > max_digits) return {value, max_digits};
  return {value, static_cast<int>(std::max(digits, 1.0)), true};
}

std::string Rounded::text() const {
  std::string text = with_digits(value, digits);
  if (keeps_zeros || text.find('.') == std::string::npos) return text;
  const std::size_t end = std::min(text.find('e'), text.size());
  const std::size_t last = text.find_last_not_of('0', end - 1);
  const std::size_t kept = text[last] == '.' ? last : last + 1;
  return text.erase(kept, end - kept);
}

std::optional<TimeUnit> time_unit_named(std::string_view name) {
  const auto* const found = std::ranges::find(known_units, name, &TimeUnit::name);
  return found == known_units.end() ? std::nullopt : std::optional(*found);
}

std::optional<TimeUnit> outgrown_unit(Rounded time, std::string_view unit) {
  const std::optional<TimeUnit> own = time_unit_named(unit);
  if (!own || own->nanoseconds > seconds.nanoseconds || !std::isfinite(time.value)) return std::nullopt;
  return round_to_digits(time.value, time.digits) >= min_long_time ? own : std::nullopt;
}

std::string Phrase::text(std::string_view unit) const {
  const bool is_long = outgrown_unit(first_, unit) || outgrown_unit(second_, unit);
  const auto shown = [&](Rounded number) {
    if (!is_long) return number.text();
    const std::optional<TimeUnit> own = outgrown_unit(number, unit);
    return own ? format_long_time(number, *own) : fmt::format("{} {}", number.text(), unit);
  };
  return fmt::format(fmt::runtime(pattern_), shown(first_), shown(second_));
}

std::string Phrase::with_unit(std::string_view unit) const {
  const bool is_long = outgrown_unit(first_, unit) || outgrown_unit(second_, unit);
  return is_long || unit.empty() ? text(unit) : fmt::format("{} {}", text(), unit);
}

std::string in_unit(std::string_view quantity, std::string_view unit) { return fmt::format("{} ({})", quantity, unit); }

std::string format_count(std::uint64_t count) {
  std::string text = std::to_string(count);
  for (std::size_t at = text.size(); at > 3; at -= 3) text.insert(at - 3, 1, ',');
  return text;
}

std::string format_count(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", format_count(count), noun, count == 1 ? "" : "s");
}

std::string capitalised(std::string text) {
  if (text[0] >= 'a' && text[0] <= 'z') text[0] = static_cast<char>(text[0] - 'a' + 'A');
  return text;
}

std::string format_percent(double fraction) { return format_significant(100 * fraction, 14) + '%'; }

std::string format_rough_percent(double fraction) {
  const double rest = 100 * (1 - fraction);
  const int digits = rest > 0 && rest < 1 ? 2 - static_cast<int>(std::floor(std::log10(rest))) : 2;
  return format_significant(100 * fraction, std::min(digits, 14)) + '%';
}

std::string format_value(const Json& value) {
  if (value.is_number() && !value.is_integer()) return format_significant(value.number(), 6);
  const std::string text = short_form(value);
  std::size_t length = std::min<std::size_t>(text.size(), 100);
  while (length < text.size() && (text[length] & 0xc0) == 0x80) ++length;
  return printable(text.substr(0, length)) + (length < text.size() ? "..." : "");
}

void write_table(std::ostream& out, const TextTable& table, std::string_view indent) {
  if (!table.title.empty()) out << printable(table.title) << '\n';
  const auto row = [&](std::size_t index) { return table.rows[index]; };
  write_rows(out, table.headings, table.rows.size(), row, indent);
}

void write_rows(std::ostream& out, const std::vector<std::string>& headings, std::size_t rows,
                const std::function<std::vector<std::string>(std::size_t)>& row, std::string_view indent) {
  std::vector<std::size_t> widths;
  for (std::size_t i = 0; i < rows; ++i) {
    const std::vector<std::string> cells = row(i);
    widths.resize(headings.size());
    for (std::size_t column = 0; column < std::min(cells.size(), widths.size()); ++column)
      widths[column] = std::max(widths[column], width_of(cells[column]));
  }
  std::vector<std::string> shown;
  for (std::size_t column = 0; column < widths.size(); ++column) {
    shown.emplace_back(unmarked(headings[column].substr(0, headings[column].find('\n'))));
    if (widths[column] > 0) widths[column] = std::max(widths[column], width_of(shown.back()));
  }
  const auto write_line = [&](std::vector<std::string> cells) {
    cells.resize(widths.size());
    std::string line;
    for (std::size_t column = 0; column < widths.size(); ++column) {
      if (widths[column] == 0) continue;
      const std::string padding(widths[column] - width_of(cells[column]), ' ');
      line += (headings[column].starts_with('<') ? cells[column] + padding : padding + cells[column]) + "  ";
    }
    out << indent << line.erase(line.find_last_not_of(' ') + 1) << '\n';
  };
  write_line(shown);
  for (std::size_t i = 0; i < rows; ++i) write_line(row(i));
}

std::string csv_cell(const Json& value) {
  if (value.is_null() || value.is_number()) return value.is_null() ? "" : value.dump();
  // pandas and R both read these two as booleans.
  if (value.is_bool()) return value.boolean() ? "TRUE" : "FALSE";
  const std::string text = value.is_string() ? value.string() : value.dump();
  const bool formula = text[0] == '\t' || text[0] == '\r' || trim(text).substr(0, 1).find_first_of("=+-@") == 0;
  // An apostrophe makes a spreadsheet show the cell as text.
  std::string cell = (formula ? "'" : "") + text;
  if (cell.find_first_of(",;\t\"\r\n") == std::string::npos) return cell;
  std::string quoted = "\"";
  for (const char letter : cell) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

std::string csv_line(const Json::Array& cells) {
  std::string line;
  for (const Json& cell : cells) line.append(csv_cell(cell)).push_back(&cell == &cells.back() ? '\n' : ',');
  return line;
}

}  // namespace quorumsim::report
