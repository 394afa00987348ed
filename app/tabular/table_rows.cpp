// Streaming the rows of a table whose layout is known.

#include <fmt/core.h>

#include <algorithm>

#include "app/tabular/column_layout.hpp"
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

}  // namespace

bool next_row(TextFile& file, const ColumnLayout& layout, Cells& cells) {
  for (std::string_view line; file.next(line);) {
    // pandas writes a missing value in a lone column as "", which is a cell, not a blank line.
    const bool is_in_data = file.line_number() >= layout.first_data_line;
    const bool is_under_header = !layout.header.empty() && file.line_number() > layout.header_line;
    if (layout.columns.size() == 1 && trim(line) == "\"\"" && (is_in_data || is_under_header)) {
      cells.assign(1, "");
      return true;
    }
    if (!is_in_data) continue;
    if (is_comment(line)) {
      if (layout.is_hash_row(line, cells)) {
        file.notice("rows whose first cell starts with # are read as data; a comment has a space after its #");
        return true;
      }
      // "#general,3.5" may be a row that was struck out, or one whose label happens to start with #.
      const bool like_a_row = layout.split(line, cells) && cells.size() > 1 && cells.size() == layout.columns.size();
      if (like_a_row && layout.delimiter != ' ') file.notice("rows that start with # are left out as comments");
      continue;
    }
    const std::uint64_t start = file.line_number();
    const auto next_line = [&](std::string_view& next) {
      return file.next(next) && file.line_number() <= start + max_lines_in_a_row;
    };
    if (!layout.split(line, cells, next_line)) file.fail_at(start, "{}", unclosed_quote);
    while (cells.size() > layout.columns.size() && cells.back().empty()) cells.pop_back();
    if (!is_blank(cells) && cells != layout.header) return true;
  }
  return false;
}

void for_each_row(TextFile& file, const ColumnLayout& layout, RowRules rules,
                  const std::function<void(Cells&)>& visit) {
  struct FooterRow {
    Cells cells;
    std::uint64_t line;
  };
  const std::size_t width = layout.columns.size();
  std::uint64_t rows = 0;
  std::uint64_t short_rows = 0;
  bool last_is_short = false;
  std::vector<FooterRow> footer;
  for (Cells cells; next_row(file, layout, cells); ++rows) {
    last_is_short = cells.size() < width;
    short_rows += last_is_short ? 1 : 0;
    if (cells.size() > std::max(width, layout.header.size()) || cells.size() < rules.needed ||
        (last_is_short && layout.delimiter == ' ')) {
      file.fail("expected {} cells, but found {}", std::max(width, rules.needed), cells.size());
    }
    // Statistics come last, and once each. Anywhere else, "sum" is the name of an operation.
    const bool statistic = rules.first_is_label && is_statistic(cells[0]);
    const auto repeats = [&](const FooterRow& above) { return lower(above.cells[0]) == lower(cells[0]); };
    if (!statistic || std::ranges::any_of(footer, repeats)) {
      for (FooterRow& above : footer) visit(above.cells);
      footer.clear();
    }
    if (statistic) {
      footer.push_back({cells, file.line_number()});
    } else {
      visit(cells);
    }
  }
  if (last_is_short && short_rows == 1 && footer.empty()) file.fail("the last row is cut short");
  if (!footer.empty() && footer.size() == rows)
    file.refuse("the rows are statistics, not samples, and have too few percentiles");
  for (const FooterRow& row : footer) file.notice("line {} is a total or another statistic, and is left out", row.line);
}

ColumnLayout detect_named_columns(const TextFile& file, std::string_view expected, std::string_view example) {
  const auto because = [&](std::string_view cause) { return fmt::format("{}; {}", cause, expected); };
  ColumnLayout layout = detect_layout(file, {because("the file is empty"), because("this is JSON"),
                                             because("its numbers are not in the columns of one table"),
                                             because("no row has a number"), "add a header line"});
  const std::size_t width = layout.header.size();
  if (width == 0) {
    file.fail_at(layout.first_data_line, "no header above this row names each of its {} cells, as in {}",
                 layout.rows.front().size(), example);
  }
  // R leaves its row numbers out of the header. Under any other short header, every name would be one column off.
  const auto is_whole = [](const Cells& row) { return is_all_digits(row[0]); };
  const auto falls = [](const Cells& row, const Cells& next) { return parse_number(next[0]) <= parse_number(row[0]); };
  if (layout.header_is_short && (!std::ranges::all_of(layout.rows, is_whole) ||
                                 std::ranges::adjacent_find(layout.rows, falls) != layout.rows.end()))
    file.fail_at(layout.first_data_line, "expected {} cells, but found {}", width - 1, width);
  layout.columns.resize(width);
  return layout;
}

std::string some_of(const std::vector<std::string>& names) {
  constexpr std::size_t max_shown = 12;
  std::vector<std::string> shown;
  for (std::size_t i = 0; i < std::min(names.size(), max_shown); ++i) shown.push_back(quote(names[i]));
  if (names.size() > max_shown) shown.push_back(fmt::format("{} more", names.size() - max_shown));
  return join(shown, " and ");
}

void note_ignored_columns(TextFile& file, const ColumnLayout& layout, std::span<const std::size_t> used) {
  std::vector<std::string> ignored = layout.header;
  for (const std::size_t column : used) ignored[column].clear();
  std::erase(ignored, "");
  if (ignored.size() == 1) file.notice("the column {} is ignored", some_of(ignored));
  if (ignored.size() > 1) file.notice("the columns {} are ignored", some_of(ignored));
}

std::optional<double> number_in(const TextFile& file, const NumberStyle& style, std::string_view text) {
  const ParsedNumber number = style.parse(text);
  if (!number.ambiguity.empty()) file.fail("{}", number.ambiguity);
  return number.value;
}

}  // namespace quorumsim::input
