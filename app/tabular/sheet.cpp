#include "app/tabular/sheet.hpp"

#include <algorithm>

#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

constexpr std::size_t max_rows = 3'000'000;
constexpr std::ptrdiff_t max_columns = 100'000;
/// A heading may wrap within its cell, but a quote that stays open for more lines than this is a mistake.
constexpr std::size_t max_lines_in_row = 1000;

char sheet_delimiter(std::string_view text) {
  std::vector<std::string> lines;
  while (!text.empty() && lines.size() < 50) {
    const std::string_view line = take_line(text).substr(0, 1 << 18);
    if (!trim(line).empty() && !line.starts_with("# ")) lines.emplace_back(line);
  }
  if (const std::optional<char> even = detect_delimiter(whole_rows(lines))) return *even;
  // The table is ragged, or small beside its title.
  for (const char delimiter : {'\t', ';', '|', ','}) {
    const auto splits = [&](const std::string& line) { return line.find(delimiter) != std::string::npos; };
    if (std::ranges::count_if(lines, splits) > 1) return delimiter;
  }
  return ' ';
}

/// Whether a line is the rule under the header of a Markdown table, as in "| --- | :---: |".
bool is_markdown_rule(std::string_view line) {
  return line.find_first_not_of("|-:+ \r") == std::string_view::npos && contains(line, "--");
}

/// Removes the marks around a cell of a Markdown table, as in "**Paris**" or "`eu-west-1`".
void remove_emphasis(std::string& cell) {
  while (cell.size() > 2 && cell.front() == cell.back() && contains("*_`", cell.substr(0, 1)))
    cell = cell.substr(1, cell.size() - 2);
}

}  // namespace

Sheet::Sheet(std::string_view text, std::string file) : file_(std::move(file)), delimiter_(sheet_delimiter(text)) {
  Cells cells;
  for (std::size_t lines = 0; !text.empty();) {
    Row& row = rows_.emplace_back(Row{text.substr(0, 0), lines + 1});
    if (rows_.size() > max_rows) fail(size() - 1, "the table passes the limit of 3,000,000 rows");
    const auto next_line = [&](std::string_view& line) {
      if (text.empty() || ++lines > row.line + max_lines_in_row) return false;
      line = take_line(text);
      row.text = {row.text.begin(), line.end()};
      if (std::ranges::count(row.text, delimiter_) > max_columns)
        fail(size() - 1, "the table passes the limit of 100,000 columns");
      return true;
    };
    std::string_view first;
    if (!next_line(first) || !split_row(first, delimiter_, cells, next_line)) fail(size() - 1, unclosed_quote);
    const bool is_rule = delimiter_ == '|' && is_markdown_rule(row.text);
    is_markdown_ = is_markdown_ || is_rule;
    const bool names_delimiter = row.line == 1 && lower(row.text) == fmt::format("sep={}", delimiter_);
    if (is_blank(cells) || is_rule || names_delimiter) rows_.pop_back();
  }
}

Cells Sheet::cells(std::size_t row) const {
  Cells cells;
  split_row(rows_[row].text, delimiter_, cells);
  // Spaces align columns, so a run of them is one delimiter.
  if (delimiter_ == ' ') std::erase(cells, "");
  if (!is_markdown_) return cells;
  // The bars at the ends of a row are its frame.
  const std::string_view framed = trim(rows_[row].text);
  if (framed.ends_with('|') && cells.size() > 1) cells.pop_back();
  if (framed.starts_with('|') && cells.size() > 1) cells.erase(cells.begin());
  std::ranges::for_each(cells, remove_emphasis);
  return cells;
}

}  // namespace quorumsim::input
