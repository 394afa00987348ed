#include "app/scenario/platform/sheet.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "app/scenario/platform/file_unit.hpp"
#include "app/scenario/platform/matrix_cells.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

constexpr std::size_t max_rows = 3'000'000;
constexpr std::ptrdiff_t max_columns = 100'000;
/// A heading may wrap within its cell, but a quote that is open for longer was never meant to be.
constexpr std::size_t max_lines_in_row = 1000;

std::size_t line_end(std::string_view text, std::size_t start) { return std::min(text.find('\n', start), text.size()); }

char delimiter_of(std::string_view text) {
  std::vector<std::string> lines;
  std::size_t start = 0;
  for (; start < text.size() && lines.size() < 50; start = line_end(text, start) + 1) {
    const std::string_view line = text.substr(start, std::min<std::size_t>(line_end(text, start) - start, 1 << 18));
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
  return line.find_first_not_of("|-:+ \r") == std::string_view::npos && line.find("--") != std::string_view::npos;
}

/// Takes off the marks around a cell of a Markdown table, as in "**Paris**" or "`eu-west-1`".
void remove_emphasis(std::string& cell) {
  while (cell.size() > 2 && cell.front() == cell.back() &&
         std::string_view("*_`").find(cell.front()) != std::string_view::npos)
    cell = cell.substr(1, cell.size() - 2);
}

/// The header is the row that names the most rows below it, which no title does.
std::optional<Grid> find_labelled_grid(const Sheet& sheet, std::size_t labels) {
  std::map<std::string, std::size_t> last_row_of;
  for (std::size_t row = 0; row < sheet.size(); ++row) {
    const std::vector<std::string> cells = sheet.cells(row);
    if (labels < cells.size() && !cells[labels].empty()) last_row_of[folded(cells[labels])] = row;
  }
  std::optional<Grid> best;
  std::size_t most = 0;
  for (std::size_t row = 0; row + 1 < std::min(sheet.size(), header_rows); ++row) {
    const auto names_row = [&](const std::string& heading) {
      auto found = last_row_of.find(folded(heading));
      if (found == last_row_of.end()) found = last_row_of.find(folded(without_unit(heading)));
      return found != last_row_of.end() && found->second > row;
    };
    Grid grid{row, sheet.cells(row), labels};
    std::vector<std::string>& headings = grid.headings;
    if (labels == 0 && names_row(headings[0]) && sheet.cells(row + 1).size() == headings.size() + 1) {
      headings.insert(headings.begin(), "");
    }
    if (labels >= headings.size() || is_number(headings[labels])) continue;
    while (headings.size() > labels + 1 && headings.back().empty()) headings.pop_back();
    std::set<std::string> named;
    for (std::size_t column = 0; column < headings.size(); ++column) {
      grid.names_row.push_back(column != labels && names_row(headings[column]));
      if (grid.names_row.back()) named.insert(headings[column]);
    }
    if (named.size() <= most) continue;
    most = named.size();
    best = std::move(grid);
  }
  return best;
}

/// A header of names over as many rows of bare numbers.
std::optional<Grid> find_bare_grid(const Sheet& sheet) {
  for (std::size_t row = 0; row + 2 < sheet.size() && row < header_rows; ++row) {
    const std::vector<std::string> cells = sheet.cells(row);
    const auto is_name = [](const std::string& cell) { return !cell.empty() && !is_number(cell); };
    if (cells.size() == sheet.size() - row - 1 && std::ranges::all_of(cells, is_name) &&
        is_number(sheet.cells(row + 2)[0])) {
      return Grid{row, cells, std::nullopt, std::vector<bool>(cells.size(), true)};
    }
  }
  return std::nullopt;
}

}  // namespace

Sheet::Sheet(std::string_view text, std::string file) : file_(std::move(file)), delimiter_(delimiter_of(text)) {
  std::vector<std::string> cells;
  for (std::size_t start = 0, line = 1; start < text.size(); ++line) {
    Row& row = rows_.emplace_back(Row{{}, line});
    if (rows_.size() > max_rows) fail(size() - 1, "the table passes the limit of 3,000,000 rows");
    for (std::size_t end = line_end(text, start);; end = line_end(text, end + 1), ++line) {
      row.text = text.substr(start, end - start);
      if (std::ranges::count(row.text, delimiter_) > max_columns) {
        fail(size() - 1, "the table passes the limit of 100,000 columns");
      }
      if (split_row(row.text, delimiter_, cells)) break;
      if (end == text.size() || line - row.line == max_lines_in_row) fail(size() - 1, "a quote is never closed");
    }
    start += row.text.size() + 1;
    const bool is_rule = delimiter_ == '|' && is_markdown_rule(row.text);
    is_markdown_ = is_markdown_ || is_rule;
    if (is_blank(cells) || is_rule) rows_.pop_back();
  }
}

std::vector<std::string> Sheet::cells(std::size_t row) const {
  std::vector<std::string> cells;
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

std::optional<Grid> find_grid(const Sheet& sheet) {
  if (sheet.size() < 2) return std::nullopt;
  const std::size_t last = sheet.cells(sheet.size() - 1).size() - 1;
  for (const std::size_t labels : std::set<std::size_t>{0, 1, 2, last}) {
    if (std::optional<Grid> grid = find_labelled_grid(sheet, labels)) return grid;
  }
  return find_bare_grid(sheet);
}

bool is_number(const std::string& cell) {
  const std::string_view number = number_in(cell);
  return !number.empty() && number.find_first_of("+-.0123456789") == 0 &&
         number.find_first_not_of("+-.,'0123456789eE \u00a0\u202f") == std::string_view::npos;
}

}  // namespace quorumsim::input
