#include "app/tabular/csv.hpp"

#include <fmt/format.h>

#include <map>
#include <utility>

#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// Whether the digits before any decimal mark are in threes, as in "1,234,567".
bool is_grouped(std::string_view whole, char mark) {
  if (whole.starts_with('-') || whole.starts_with('+')) whole.remove_prefix(1);
  if (whole.size() < 5 || whole.size() % 4 == 0 || whole[0] == '0') return false;
  for (std::size_t i = 0; i < whole.size(); ++i) {
    const bool at_mark = (whole.size() - i) % 4 == 0;
    if (at_mark ? whole[i] != mark : !is_digit(whole[i])) return false;
  }
  return true;
}

/// Reads a cell as a number whose decimal mark is `decimal`, and which may group thousands.
std::optional<double> read_with(std::string_view cell, char decimal) {
  std::string text(trim(cell));
  for (const std::string_view space : {"\u00a0", "\u202f"}) {
    for (std::size_t at = 0; (at = text.find(space, at)) != std::string::npos;) text.replace(at, space.size(), " ");
  }
  const std::string whole = text.substr(0, text.find(decimal));
  std::string rest = text.substr(whole.size());
  if (!rest.empty()) rest[0] = '.';
  for (const char mark : {decimal == '.' ? ',' : '.', ' ', '\''}) {
    if (whole.find(mark) == std::string::npos) continue;
    if (!is_grouped(whole, mark)) return std::nullopt;
    std::string digits = whole;
    std::erase(digits, mark);
    return parse_number(digits + rest);
  }
  return parse_number(whole + rest);
}

}  // namespace

std::vector<std::string> whole_rows(std::span<const std::string> lines) {
  const auto has_odd_quotes = [](const std::string& line) { return std::ranges::count(line, '"') % 2 == 1; };
  std::vector<std::string> rows;
  for (auto line = lines.begin(); line != lines.end(); ++line) {
    std::string& row = rows.emplace_back(*line);
    if (!has_odd_quotes(row)) continue;
    // A quote opens a cell only at its start. Elsewhere it is text, as in 19" rack.
    const std::size_t quote = row.rfind('"');
    if (quote > 0 && std::string_view("\t;|, ").find(row[quote - 1]) == std::string_view::npos) continue;
    const auto closing = std::find_if(line + 1, lines.end(), has_odd_quotes);
    while (closing != lines.end() && line != closing) row.append(" ").append(*++line);
  }
  return rows;
}

std::optional<char> detect_delimiter(std::span<const std::string> lines) {
  const std::string first = lines.empty() ? "" : lower(lines[0]);
  if (first.size() == 5 && first.starts_with("sep=")) return first[4];
  std::optional<char> best;
  std::ptrdiff_t best_lines = 0;
  Cells cells;
  // A comma comes last and needs a clear lead, because decimal commas split lines evenly too.
  for (const char delimiter : {'\t', ';', '|', ','}) {
    std::map<std::size_t, std::ptrdiff_t> lines_by_width;
    std::ptrdiff_t even_lines = 0;
    for (const std::string& line : lines) {
      if (!split_row(line, delimiter, cells) || cells.size() < 2) continue;
      even_lines = std::max(even_lines, ++lines_by_width[cells.size()]);
    }
    if (2 * even_lines >= std::ssize(lines) && 2 * even_lines > 3 * best_lines) {
      best = delimiter;
      best_lines = even_lines;
    }
  }
  return best;
}

bool split_row(std::string_view line, char delimiter, Cells& cells, const NextLine& next_line) {
  std::size_t count = 0;
  for (std::size_t at = 0; at <= line.size(); ++count) {
    if (count == cells.size()) cells.emplace_back();
    std::string& cell = cells[count];
    std::size_t end = std::min(line.find(delimiter, at), line.size());
    const std::string_view bare = trim(line.substr(at, end - at));
    if (bare.starts_with('"')) {
      std::string text;
      for (at = line.find('"', at) + 1;; at += 2) {
        std::size_t close = line.find('"', at);
        for (; close == std::string_view::npos; close = line.find('"')) {
          text.append(line.substr(std::exchange(at, 0))) += ' ';
          if (!next_line || !next_line(line)) return false;
        }
        text += line.substr(at, close - at);
        at = close;
        if (line.substr(close, 2) != "\"\"") break;
        text += '"';
      }
      end = std::min(line.find(delimiter, at + 1), line.size());
      cell = trim(text.append(line.substr(at + 1, end - at - 1)));
    } else {
      cell = bare;
    }
    at = end + 1;
  }
  cells.resize(count);
  return true;
}

Cells cells_in(std::span<const Cells> rows, std::size_t column) {
  Cells cells;
  for (const Cells& row : rows) {
    if (column < row.size()) cells.push_back(row[column]);
  }
  return cells;
}

bool is_number_in_any_style(std::string_view cell) {
  return parse_number(cell) || read_with(cell, '.') || read_with(cell, ',');
}

void NumberStyle::observe(std::string_view cell) {
  const bool with_point = read_with(cell, '.').has_value();
  const bool with_comma = read_with(cell, ',').has_value();
  saw_decimal_point_ |= with_point && !with_comma;
  saw_decimal_comma_ |= with_comma && !with_point;
  if (is_all_digits(trim(cell))) largest_whole_ = std::max(largest_whole_, parse_number(cell).value_or(0));
}

bool NumberStyle::may_group_with_point(std::string_view cell) const {
  // A file that groups thousands has no "1200", and a 0 is written bare in any style.
  if (saw_decimal_point_ || largest_whole_ == 0 || largest_whole_ >= 1000) return false;
  // Without semicolons, more evidence is needed: a program that writes "950" would write "1.5", and not "1.500".
  const bool suspect = delimiter_ == ';' || (delimiter_ != ',' && largest_whole_ >= 100 && trim(cell).ends_with('0'));
  return suspect && is_grouped(trim(cell), '.');
}

ParsedNumber NumberStyle::parse(std::string_view cell) const {
  const auto ambiguous = [&](const std::string& cause) {
    return ParsedNumber{std::nullopt, quote(cell) + " " + cause};
  };
  if (const auto plain = saw_decimal_comma_ ? std::nullopt : parse_number(cell)) {
    if (!may_group_with_point(cell)) return {plain};
    return ambiguous(
        fmt::format("could be {0} or {1}, beside whole numbers such as {2}; remove the thousands separators, or give a "
                    "whole number decimals, as in {2}.0",
                    *plain, read_with(cell, ',').value_or(0), largest_whole_));
  }
  const auto with_point = read_with(cell, '.');
  const auto with_comma = read_with(cell, ',');
  if (with_point == with_comma) return {with_point};
  if (saw_decimal_point_ != saw_decimal_comma_) {
    if (const auto value = saw_decimal_point_ ? with_point : with_comma) return {value};
  } else if (!saw_decimal_point_) {
    if (!with_point || !with_comma || delimiter_ == ';') return {with_comma ? with_comma : with_point};
    return ambiguous(
        fmt::format("could be {} or {}; write numbers with a decimal point and without thousands separators",
                    *with_comma, *with_point));
  }
  return ambiguous("is in a file that mixes decimal points and decimal commas; use one of them");
}

}  // namespace quorumsim::input
