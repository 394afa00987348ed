#include "app/input/platform/sheet.hpp"

#include <algorithm>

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
  if (const std::optional<char> even = detect_delimiter(lines)) return *even;
  // The table is ragged, or small beside its title.
  for (const char delimiter : {'\t', ';', '|', ','}) {
    const auto splits = [&](const std::string& line) { return line.find(delimiter) != std::string::npos; };
    if (std::ranges::count_if(lines, splits) > 1) return delimiter;
  }
  return ' ';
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
    if (is_blank(cells)) rows_.pop_back();
  }
}

std::vector<std::string> Sheet::cells(std::size_t row) const {
  std::vector<std::string> cells;
  split_row(rows_[row].text, delimiter_, cells);
  // Spaces align columns, so a run of them is one delimiter.
  if (delimiter_ == ' ') std::erase(cells, "");
  return cells;
}

}  // namespace quorumsim::input
