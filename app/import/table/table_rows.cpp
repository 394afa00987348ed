#include "app/import/table/table_rows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "app/import/stated_unit.hpp"
#include "app/tabular/units.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// Whether a row's label is that of a statistic, as under a spreadsheet's data.
bool is_statistic(std::string_view label) {
  if (label.ends_with(':')) label.remove_suffix(1);
  return !label.empty() && label.size() < 12 &&
         is_one_of(label, {"total",   "totals", "grand total", "sum", "count",   "average", "avg",   "mean",
                           "median",  "min",    "minimum",     "max", "maximum", "std",     "stdev", "stddev",
                           "std dev", "p50",    "p75",         "p90", "p95",     "p99",     "p99.9", "p999",
                           "25%",     "50%",    "75%",         "90%", "95%",     "99%",     "99.9%"});
}

/// The value of a short cell of digits and at most one point, or else −1. Nearly every cell of a long file is one.
double plain_decimal(std::string_view cell) {
  // Both the digits and their power of ten are then exact, so their quotient is correctly rounded.
  constexpr std::size_t longest = 15;
  if (cell.empty() || cell.size() > longest || !is_digit(cell.front())) return -1;
  std::int64_t digits = 0;
  std::int64_t power = 0;
  for (const char letter : cell) {
    if (is_digit(letter)) {
      digits = 10 * digits + (letter - '0');
      power *= 10;
    } else if (letter != '.' || std::exchange(power, 1) != 0) {
      return -1;
    }
  }
  return static_cast<double>(digits) / static_cast<double>(std::max<std::int64_t>(power, 1));
}

/// The unit of the first cell that has a number, if it names one.
std::optional<TimeUnit> unit_of_cells(const ColumnLayout& layout, std::span<const std::size_t> columns) {
  for (const std::vector<std::string>& row : layout.rows) {
    for (const std::size_t i : columns) {
      if (i < row.size() && std::ranges::any_of(row[i], is_digit)) return split_unit(row[i]).unit;
    }
  }
  return std::nullopt;
}

}  // namespace

bool next_row(Reading& reading, const ColumnLayout& layout, std::vector<std::string>& cells) {
  for (std::string_view line; reading.next(line);) {
    if (reading.line_number() < layout.first_data_line) continue;
    if (is_comment(line)) {
      if (layout.is_hash_row(line, cells)) {
        reading.notice("rows whose first cell starts with # are read as data; a comment has a space after its #");
        return true;
      }
      // "#general,3.5" may be a row that was struck out, or one with an unlucky label.
      const bool like_a_row = layout.split(line, cells) && cells.size() > 1 && cells.size() == layout.columns.size();
      if (like_a_row && layout.delimiter != ' ') reading.notice("rows that start with # are left out as comments");
      continue;
    }
    if (!layout.split(line, cells)) {
      const std::uint64_t start = reading.line_number();
      std::string joined(line);
      do {
        if (!reading.next(line) || reading.line_number() > start + max_lines_in_a_row)
          reading.fail_at(start, "a quote is never closed");
      } while (!layout.split(joined.append(" ").append(line), cells));
    }
    while (!cells.empty() && cells.size() > layout.columns.size() && cells.back().empty()) cells.pop_back();
    // pandas writes a missing value in a lone column as "", which is a cell, not a blank line.
    const bool is_empty_cell = layout.columns.size() == 1 && trim(line) == "\"\"";
    if (is_empty_cell) cells.assign(1, "");
    if (is_empty_cell || (!is_blank(cells) && cells != layout.header)) return true;
  }
  return false;
}

void for_each_row(Reading& reading, const ColumnLayout& layout, RowRules rules,
                  const std::function<void(std::vector<std::string>&)>& visit) {
  struct FooterRow {
    std::vector<std::string> cells;
    std::uint64_t line;
  };
  const std::size_t width = layout.columns.size();
  std::uint64_t rows = 0;
  std::uint64_t short_rows = 0;
  bool last_is_short = false;
  std::vector<FooterRow> footer;
  for (std::vector<std::string> cells; next_row(reading, layout, cells); ++rows) {
    last_is_short = cells.size() < width;
    short_rows += last_is_short ? 1 : 0;
    if (cells.size() > std::max(width, layout.header.size()) || cells.size() < rules.needed ||
        (last_is_short && layout.delimiter == ' ')) {
      reading.fail(fmt::format("expected {} cells, but found {}", std::max(width, rules.needed), cells.size()));
    }
    // Statistics come last, and once each. Anywhere else, "sum" is the name of an operation.
    const bool statistic = rules.first_is_label && is_statistic(cells[0]);
    const auto repeats = [&](const FooterRow& above) { return lower(above.cells[0]) == lower(cells[0]); };
    if (!statistic || std::ranges::any_of(footer, repeats)) {
      for (FooterRow& above : footer) visit(above.cells);
      footer.clear();
    }
    if (statistic) {
      footer.push_back({cells, reading.line_number()});
    } else {
      visit(cells);
    }
  }
  if (last_is_short && short_rows == 1 && footer.empty()) reading.fail("the last row is cut short");
  if (!footer.empty() && footer.size() == rows)
    reading.refuse("the rows are statistics, not samples, and have too few percentiles");
  for (const FooterRow& row : footer) {
    reading.notice(fmt::format("line {} is a total or another statistic, and is left out", row.line));
  }
}

void require_header(const Reading& reading, const ColumnLayout& layout, std::string_view example) {
  if (layout.header.empty()) {
    reading.fail_at(layout.first_data_line, fmt::format("no header above this row names each of its {} cells, as in {}",
                                                        layout.rows.front().size(), example));
  }
  // R leaves its row numbers out of the header. Under any other short header, every name would be one column off.
  if (!layout.header_is_short) return;
  const auto is_whole = [](const std::vector<std::string>& row) { return std::ranges::all_of(row[0], is_digit); };
  const auto falls = [](const auto& row, const auto& next) { return parse_number(next[0]) <= parse_number(row[0]); };
  if (std::ranges::all_of(layout.rows, is_whole) && std::ranges::adjacent_find(layout.rows, falls) == layout.rows.end())
    return;
  reading.fail_at(layout.first_data_line,
                  fmt::format("expected {} cells, but found {}", layout.header.size() - 1, layout.header.size()));
}

std::string some_of(const std::vector<std::string>& names) {
  constexpr std::size_t most = 12;
  std::vector<std::string> shown;
  for (std::size_t i = 0; i < std::min(names.size(), most); ++i) shown.push_back(quote(names[i]));
  if (names.size() > most) shown.push_back(fmt::format("{} more", names.size() - most));
  return join(shown, " and ");
}

void note_ignored_columns(Reading& reading, const ColumnLayout& layout, std::span<const std::size_t> used) {
  std::vector<std::string> ignored = layout.header;
  for (const std::size_t column : used) ignored[column].clear();
  std::erase(ignored, "");
  if (ignored.size() == 1) reading.notice(fmt::format("the column {} is ignored", some_of(ignored)));
  if (ignored.size() > 1) reading.notice(fmt::format("the columns {} are ignored", some_of(ignored)));
}

NumberStyle style_of(const ColumnLayout& layout, std::span<const std::size_t> columns) {
  NumberStyle style(layout.delimiter, layout.is_european);
  for (const std::vector<std::string>& row : layout.rows) {
    for (const std::size_t i : columns) {
      if (i < row.size()) style.observe(split_unit(row[i]).number);
    }
  }
  return style;
}

std::optional<double> number_in(const Reading& reading, const NumberStyle& style, std::string_view text) try {
  return style.parse(text);
} catch (const std::invalid_argument& error) {
  reading.fail(error.what());
}

CellReader::CellReader(Reading& reading, const ColumnLayout& layout, std::span<const std::size_t> columns,
                       const NumberStyle& style)
    : reading_(reading), style_(style) {
  const std::optional<TimeUnit> of_column = layout.columns[columns.front()].unit;
  const std::optional<TimeUnit> of_cells = of_column ? std::nullopt : unit_of_cells(layout, columns);
  cells_name_units_ = of_cells.has_value();
  unit_ = cells_name_units_ ? reading.unit(of_cells) : unit_under_titles(reading, of_column, layout.titles);
}

double CellReader::duration(std::string_view cell) const {
  if (const double plain = style_.is_plain() && !cells_name_units_ ? plain_decimal(cell) : -1; plain >= 0) return plain;
  const Quantity quantity = split_unit(cell);
  if (!quantity.unit && cells_name_units_ && !reading_.request().unit && parse_printed(cell) > 0) {
    reading_.fail(fmt::format("{} has no unit, though the first value has; give {}", quote(cell),
                              reading_.request().unit_option));
  }
  const TimeUnit unit = quantity.unit.value_or(cells_name_units_ ? reading_.request().unit.value_or(unit_) : unit_);
  const std::optional<double> value = number_in(reading_, style_, quantity.number);
  return reading_.checked(value ? std::optional(unit.in(unit_, *value)) : value, cell);
}

double CellReader::duration_in(TimeUnit unit, std::string_view cell) const {
  const double value = duration(cell);
  return unit.nanoseconds == unit_.nanoseconds && !cells_name_units_ ? value
                                                                     : as_written(unit_.in(unit, value)).value_or(0);
}

}  // namespace quorumsim::input
