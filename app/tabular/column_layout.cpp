#include "app/tabular/column_layout.hpp"

#include <algorithm>
#include <map>
#include <span>

#include "app/tabular/units.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// Whether a cell is meant as a number, even a bad one, which must be refused and not taken for a title.
bool is_numeric(std::string_view cell) {
  const std::string text = lower(trim(split_unit(cell).number));
  const std::string_view bare = std::string_view(text).substr(std::min(text.find_first_not_of("+-"), text.size()));
  return is_one_of(bare, {"nan", "inf", "infinity"}) || is_number_in_any_style(bare);
}

/// "Latency, ms" heads one column, though "id, ms" heads two.
bool is_one_heading(std::string_view line) {
  const std::string text = lower(line);
  const std::size_t comma = text.find(", ");
  return comma != std::string::npos && parse_time_unit(text.substr(comma + 1)) &&
         !contains(text.substr(0, comma), ",") && (contains(text, "latency") || contains(text, "rtt"));
}

/// "1,5" on every line is a list with decimal commas, or else two columns of whole numbers.
bool has_decimal_commas(const TextFile& file, std::span<const std::string> lines, const std::string& advice) {
  const auto one_number = [](const std::string& line) { return is_numeric(trim(line)) && !trim(line).ends_with(','); };
  const auto first = std::ranges::find_if(lines, one_number);
  const bool nearly_all = 10 * std::count_if(first, lines.end(), one_number) >= 9 * (lines.end() - first);
  if (first == lines.end() || !nearly_all) return false;
  if (first != lines.begin()) return !contains(*(first - 1), ",") || is_one_heading(*(first - 1));
  const auto shows_decimals = [](const std::string& line) {
    const std::size_t zero = line.find(",0");
    return !contains(line, ",") || split_unit(trim(line)).unit ||
           (zero != std::string::npos && trim(line.substr(zero)).size() > 2);
  };
  if (std::ranges::any_of(lines, shows_decimals)) return true;
  if (advice.empty()) return false;
  file.refuse("{} could be one number with a decimal comma, or two columns; {}", quote(trim(*first)), advice);
}

/// "1 250" counts, though it could be one number. If it is wrongly taken for two columns, it is at worst refused.
bool has_spaced_numbers(const std::string& line) {
  const std::vector<std::string_view> parts = words(split_unit(trim(line)).number);
  return parts.size() > 1 && std::ranges::any_of(parts, is_numeric);
}

std::optional<char> column_delimiter(const TextFile& file, std::span<const std::string> lines,
                                     const std::string& comma_advice) {
  const auto most = [&](auto holds) { return 2 * std::ranges::count_if(lines, holds) > std::ssize(lines); };
  const auto lone_number = [](const std::string& line) {
    return !contains(line, ",") && !contains(line, "\t") && !has_spaced_numbers(line) && is_numeric(trim(line));
  };
  if (most(lone_number)) return std::nullopt;
  const std::optional<char> delimiter = detect_delimiter(lines);
  if (delimiter) return delimiter == ',' && has_decimal_commas(file, lines, comma_advice) ? std::nullopt : delimiter;
  return most(has_spaced_numbers) ? std::optional(' ') : std::nullopt;
}

struct Row {
  std::uint64_t line;
  bool comment;
  Cells cells;

  bool has_number() const { return std::ranges::any_of(cells, is_numeric); }
};

/// Splits the first lines that are not blank. A comment loses its mark, because it may be the header.
std::vector<Row> rows_of(const TextFile& file, const ColumnLayout& layout) {
  const std::span<const std::string> lines = file.head();
  std::vector<Row> rows;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    Row row{i + 1, is_comment(lines[i])};
    const std::string text =
        lines[i].substr(row.comment ? std::min(lines[i].find_first_not_of("#/` \t"), lines[i].size()) : 0);
    const std::size_t last = row.comment ? i : std::min(i + max_lines_in_a_row, lines.size() - 1);
    const bool closed = layout.split(text, row.cells, [&](std::string_view& line) {
      if (i == last) return false;
      line = lines[++i];
      return true;
    });
    // The first lines may end inside a cell, but then there are rows before it.
    if (!closed && !row.comment && rows.size() < max_lines_in_a_row) file.fail_at(row.line, "{}", unclosed_quote);
    if (closed && !is_blank(row.cells)) rows.push_back(std::move(row));
  }
  return rows;
}

/// Returns as many columns as most rows with a number have. A column is numeric if over a third of its cells in those
/// rows are numbers.
std::vector<ColumnLayout::Column> columns_of(const std::vector<Row>& rows) {
  std::map<std::size_t, std::size_t> rows_by_width;
  std::vector<int> lead;
  std::size_t filled_width = 0;
  for (const Row& row : rows) {
    if (row.comment) continue;
    const bool counts = row.has_number();
    if (counts) ++rows_by_width[row.cells.size()];
    lead.resize(std::max(lead.size(), row.cells.size()));
    for (std::size_t i = 0; i < row.cells.size(); ++i) {
      if (row.cells[i].empty()) continue;
      filled_width = std::max(filled_width, i + 1);
      if (counts) lead[i] += is_numeric(row.cells[i]) ? 2 : -1;
    }
  }
  if (rows_by_width.empty()) return {};
  const auto most = std::max_element(rows_by_width.rbegin(), rows_by_width.rend(),
                                     [](const auto& a, const auto& b) { return a.second < b.second; });
  std::vector<ColumnLayout::Column> columns(std::min(most->first, filled_width));
  for (std::size_t i = 0; i < columns.size(); ++i) columns[i].numeric = lead[i] > 0;
  return columns;
}

/// Reads a cell that is only a unit, such as "ms" or "(ms)".
std::optional<TimeUnit> lone_unit(std::string_view cell) {
  const std::vector<std::string_view> parts = words(cell, " ()[]");
  return parts.size() == 1 && parse_time_unit(parts[0]) ? unit_in_name(parts[0]) : std::nullopt;
}

/// Whether a row has only units or a rule, as may stand between the header and the data.
bool is_subheading(const Row& row) {
  return std::ranges::all_of(row.cells, [](const std::string& cell) {
    return cell.find_first_not_of("-=:%") == std::string::npos || lone_unit(cell);
  });
}

/// Turns comments such as "#12,3.5" into rows, if the first column holds ids or if every row starts with #.
void restore_hash_rows(const TextFile& file, std::vector<Row>& rows, ColumnLayout& layout) {
  const auto first_data = std::ranges::find_if(rows, [](const Row& row) { return !row.comment && row.has_number(); });
  const auto above = std::find_if(std::reverse_iterator(first_data), rows.rend(),
                                  [](const Row& row) { return !row.comment && !is_subheading(row); });
  if (above == rows.rend() || above->cells.size() < 2 || layout.delimiter == ' ') return;
  if (!has_word(above->cells[0], {"id"}) && first_data != rows.end()) return;
  layout.hash_row_width = above->cells.size();
  Cells cells;
  for (Row& row : std::span(above.base(), rows.end())) {
    if (row.comment && layout.is_hash_row(file.head()[row.line - 1], cells)) row = {row.line, false, cells};
  }
}

/// Whether a cell stands for a value that is missing or mistyped, and so must not pass for a title.
bool is_bad_value(const std::string& cell) {
  const std::string text = lower(cell);
  if (is_one_of(text, {"na", "n/a", "null", "none", "nil", "?", "timeout", "error", "failed", "lost"})) return true;
  const bool mistyped = !text.empty() && is_digit(text[0]) && text.find_first_of(" _%t") == std::string::npos;
  return mistyped || (text.starts_with('#') && !is_comment(cell));
}

enum class Role { title, header, data };

Role role_of(const Row& row, const ColumnLayout& layout) {
  const std::size_t width = layout.columns.size();
  if (layout.delimiter == ' ' && row.cells.size() != width) return Role::title;
  std::size_t numbers = 0;
  std::size_t bad_values = 0;
  std::size_t names = 0;
  for (std::size_t i = 0; i < std::min(row.cells.size(), width); ++i) {
    const std::string& cell = row.cells[i];
    if (layout.columns[i].numeric && !cell.empty())
      ++(is_numeric(cell) ? numbers : is_bad_value(cell) ? bad_values : names);
  }
  // Beside other names, "error" is a name too.
  if (numbers > 0 || (bad_values > 0 && names == 0)) return row.comment ? Role::title : Role::data;
  // R leaves its column of row names out of the header.
  const bool wide_enough = row.cells.size() >= width || (width > 2 && row.cells.size() + 1 == width);
  // numpy and gnuplot write the header as a comment.
  const bool prose = row.comment && (row.cells.size() != width || contains(row.cells[0], " "));
  return names > 0 && wide_enough && !prose ? Role::header : Role::title;
}

using RowIterator = std::vector<Row>::iterator;

/// Returns the last row above the data that could be the header, or `data` if there is none.
RowIterator find_header(RowIterator first, RowIterator data, const ColumnLayout& layout) {
  auto header = data;
  for (auto row = first; row != data; ++row) {
    if (role_of(*row, layout) != Role::header) continue;
    if (header != data && (is_subheading(*row) || (row->comment && !header->comment))) continue;
    header = row;
    // No title looks like "latency_ms", so what follows is data, however bad.
    if (!row->comment && !contains(row->cells[0], " ") && contains(row->cells[0], "_") && unit_in_name(row->cells[0]))
      break;
  }
  return header;
}

/// pandas heads unnamed columns ",0,1", over an index that starts at 0.
bool is_numbered_header(RowIterator row, RowIterator end, std::size_t width) {
  if (width < 2 || row->cells.size() != width || !row->cells[0].empty()) return false;
  for (std::size_t i = 1; i < width; ++i) {
    if (row->cells[i] != std::to_string(i - 1)) return false;
  }
  return row + 1 != end && (row + 1)->cells[0] == "0";
}

/// Names the columns after the header, and returns the first row below it and any subheadings.
RowIterator name_columns(RowIterator header, RowIterator end, ColumnLayout& layout) {
  layout.header = header->cells;
  layout.header_line = header->line;
  const std::size_t width = layout.columns.size();
  layout.header_is_short = layout.header.size() < width;
  if (layout.header_is_short) layout.header.insert(layout.header.begin(), "");
  while (layout.header.size() > width && layout.header.back().empty()) layout.header.pop_back();
  for (std::size_t i = 0; i < width; ++i) layout.columns[i].name = layout.header[i];
  auto row = header + 1;
  for (; row != end && is_subheading(*row); ++row) {
    for (std::size_t i = 0; i < std::min(width, row->cells.size()); ++i) {
      if (const std::optional<TimeUnit> unit = lone_unit(row->cells[i])) layout.columns[i].unit = unit;
    }
  }
  return row;
}

/// Decimal commas in one column count for the others only between semicolons. Elsewhere, "1,2" may well be a list.
bool is_european(const ColumnLayout& layout) {
  if (layout.delimiter != ';') return false;
  std::vector<std::size_t> numeric;
  for (std::size_t i = 0; i < layout.columns.size(); ++i) {
    if (layout.columns[i].numeric) numeric.push_back(i);
  }
  return layout.style_of(numeric).has_only_decimal_commas();
}

}  // namespace

bool is_comment(std::string_view line) {
  line = trim(line);
  if (!line.starts_with('#')) return line.starts_with("//") || line.starts_with("```");
  // A spreadsheet's errors, such as #N/A and #DIV/0!, are cells.
  const std::string_view first = words(line, " ,;\t").front();
  return first != "#N/A" && first != "#NAME?" && !(first.ends_with('!') && first.size() > 2);
}

bool ColumnLayout::is_hash_row(std::string_view line, Cells& cells) const {
  if (hash_row_width == 0 || !line.starts_with('#') || line.find_first_of(" #", 1) == 1 || !split(line, cells))
    return false;
  const bool fits = cells.size() == hash_row_width;
  while (!columns.empty() && cells.size() > columns.size() && cells.back().empty()) cells.pop_back();
  return fits && std::any_of(cells.begin() + 1, cells.end(), is_numeric);
}

bool ColumnLayout::split(std::string_view line, Cells& cells, const NextLine& next_line) const {
  if (delimiter != ' ') return split_row(line, delimiter.value_or('\n'), cells, next_line);
  cells.clear();
  for (const std::string_view word : words(line)) {
    const bool is_unit = !is_digit(word.front()) && lone_unit(word);
    if (is_unit && !cells.empty() && (word.front() == '(' || is_numeric(cells.back()))) {
      cells.back().append(" ").append(word);
    } else {
      cells.emplace_back(word);
    }
  }
  return true;
}

NumberStyle ColumnLayout::style_of(const std::vector<std::size_t>& some) const {
  NumberStyle style(delimiter, is_european);
  for (const std::size_t column : some) {
    for (const std::string& cell : cells_in(rows, column)) style.observe(split_unit(cell).number);
  }
  return style;
}

ColumnLayout detect_layout(const TextFile& file, const LayoutRefusals& refusals) {
  std::vector<std::string> lines;
  for (const std::string& line : file.head()) {
    if (!trim(line).empty() && !is_comment(line)) lines.push_back(line);
  }
  if (lines.empty()) file.refuse("{}", refusals.empty);
  // Split at its commas, a JSON list would lose the values next to its brackets.
  const std::string_view top = trim(lines.front());
  const bool goes_on_as_list = top.size() == 1 || top.ends_with(',') || (top.ends_with(']') && contains(top, ","));
  if (top.starts_with('{') || (top.starts_with('[') && goes_on_as_list)) file.refuse("{}", refusals.json);

  ColumnLayout layout;
  layout.delimiter = column_delimiter(file, whole_rows(lines), refusals.comma_advice);
  std::vector<Row> rows = rows_of(file, layout);
  restore_hash_rows(file, rows, layout);
  layout.columns = columns_of(rows);
  auto data = std::ranges::find_if(rows, [&](const Row& row) { return role_of(row, layout) == Role::data; });
  if (data == rows.end()) {
    const auto has_number = [](const std::string& line) {
      return std::ranges::any_of(words(line, " \t,;|"), is_numeric);
    };
    file.refuse("{}", std::ranges::count_if(lines, has_number) > 1 ? refusals.no_columns : refusals.no_numbers);
  }
  const auto header = find_header(rows.begin(), data, layout);
  for (auto row = rows.begin(); row != rows.end(); ++row) {
    if (row < header || (row > header && row->comment)) layout.titles.push_back(file.head()[row->line - 1]);
  }
  if (header != data) {
    data = name_columns(header, data, layout);
  } else if (is_numbered_header(data, rows.end(), layout.columns.size())) {
    data = name_columns(data, data + 1, layout);
  }
  layout.first_data_line = data->line;
  for (auto row = data; row != rows.end(); ++row) {
    if (!row->comment) layout.rows.push_back(row->cells);
  }
  layout.is_european = is_european(layout);
  return layout;
}

}  // namespace quorumsim::input
