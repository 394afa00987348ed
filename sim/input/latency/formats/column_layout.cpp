#include "sim/input/latency/formats/column_layout.hpp"

#include <algorithm>
#include <map>
#include <span>

#include "sim/input/latency/words.hpp"
#include "sim/input/text.hpp"
#include "sim/input/units.hpp"

namespace quorumsim::input {
namespace {

using Cells = std::vector<std::string>;

/// Whether a cell is meant as a number, even a bad one, which must be refused and not taken for a title.
bool is_numeric(std::string_view cell) {
  const std::string text = lower(trim(split_unit(cell).number));
  const std::string_view bare = std::string_view(text).substr(std::min(text.find_first_not_of("+-"), text.size()));
  if (bare == "nan" || bare == "inf" || bare == "infinity") return true;
  return is_number_in_any_style(bare);
}

bool is_blank(const Cells& cells) {
  return std::all_of(cells.begin(), cells.end(), [](const std::string& cell) { return cell.empty(); });
}

/// "1,5" on every line is a list with decimal commas, or else two columns of whole numbers.
bool has_decimal_commas(const Reading& reading, std::span<const std::string> lines) {
  const auto first = std::find_if(lines.begin(), lines.end(), is_numeric);
  if (first == lines.end() || 10 * std::count_if(first, lines.end(), is_numeric) < 9 * (lines.end() - first))
    return false;
  if (first != lines.begin()) return words(*(first - 1), ",").size() < 2;
  const auto shows_decimals = [](const std::string& line) {
    const std::size_t zero = line.find(",0");
    return !contains(line, ",") || split_unit(trim(line)).unit ||
           (zero != std::string::npos && trim(line.substr(zero)).size() > 2);
  };
  if (std::any_of(lines.begin(), lines.end(), shows_decimals)) return true;
  if (reading.request().select) return false;
  reading.refuse(quote(trim(*first)) +
                 " could be one number with a decimal comma, or two columns; add a header line, " +
                 "or choose column 1 or 2 with " + reading.request().select_option);
}

/// "1 250" counts, though it could be one number: taken for two columns, it is at worst refused.
bool has_spaced_numbers(const std::string& line) {
  const std::vector<std::string_view> parts = words(split_unit(trim(line)).number);
  return parts.size() > 1 && std::any_of(parts.begin(), parts.end(), is_numeric);
}

std::optional<char> delimiter_of(const Reading& reading, std::span<const std::string> lines) {
  const auto most = [&](auto holds) {
    return 2 * std::count_if(lines.begin(), lines.end(), holds) > std::ssize(lines);
  };
  const auto lone_number = [](const std::string& line) {
    return !contains(line, ",") && !contains(line, "\t") && !has_spaced_numbers(line) && is_numeric(trim(line));
  };
  if (most(lone_number)) return std::nullopt;
  const std::optional<char> delimiter = detect_delimiter(lines);
  if (delimiter) return delimiter == ',' && has_decimal_commas(reading, lines) ? std::nullopt : delimiter;
  return most(has_spaced_numbers) ? std::optional(' ') : std::nullopt;
}

struct Row {
  std::uint64_t line;
  Cells cells;
  std::size_t numbers = 0;
  bool comment = false;
};

std::vector<Row> rows_of(const Reading& reading, const ColumnLayout& layout) {
  std::vector<Row> rows;
  std::uint64_t number = 0;
  for (const std::string& line : reading.head()) {
    Row row{++number};
    row.comment = is_comment(line);
    const std::size_t start = row.comment ? std::min(line.find_first_not_of("#/ \t"), line.size()) : 0;
    if (!layout.split(std::string_view(line).substr(start), row.cells) || is_blank(row.cells)) continue;
    row.numbers = static_cast<std::size_t>(std::count_if(row.cells.begin(), row.cells.end(), is_numeric));
    rows.push_back(std::move(row));
  }
  return rows;
}

/// As many columns as most rows with a number have. One is numeric if most of its cells in those rows are.
std::vector<ColumnLayout::Column> columns_of(const std::vector<Row>& rows) {
  std::map<std::size_t, std::size_t> rows_by_width;
  for (const Row& row : rows) rows_by_width[row.cells.size()] += row.numbers > 0 && !row.comment ? 1 : 0;
  const auto most = std::max_element(rows_by_width.rbegin(), rows_by_width.rend(),
                                     [](const auto& a, const auto& b) { return a.second < b.second; });
  if (most == rows_by_width.rend() || most->second == 0) return {};
  std::vector<int> lead(most->first);
  for (const Row& row : rows) {
    if (row.numbers == 0 || row.comment) continue;
    for (std::size_t i = 0; i < std::min(lead.size(), row.cells.size()); ++i) {
      if (!row.cells[i].empty()) lead[i] += is_numeric(row.cells[i]) ? 2 : -1;
    }
  }
  std::vector<ColumnLayout::Column> columns(lead.size());
  for (std::size_t i = 0; i < lead.size(); ++i) columns[i].numeric = lead[i] > 0;
  return columns;
}

bool has_data(const Row& row, const ColumnLayout& layout) {
  std::size_t numbers = 0;
  std::size_t others = 0;
  for (std::size_t i = 0; i < std::min(row.cells.size(), layout.columns.size()); ++i) {
    if (layout.columns[i].numeric && !row.cells[i].empty()) ++(is_numeric(row.cells[i]) ? numbers : others);
  }
  // "1.2.3" at the top of a list is a mistyped number, and "2024 results" is a title.
  const bool mistyped = row.cells.size() == 1 && is_digit(row.cells[0].front()) && !contains(row.cells[0], " ") &&
                        layout.columns.size() == 1;
  const bool title = layout.delimiter == ' ' && row.cells.size() != layout.columns.size();
  return !row.comment && !title && (mistyped || (numbers > 0 && numbers >= others));
}

/// "ms" or "(ms)".
std::optional<TimeUnit> lone_unit(std::string_view cell) {
  const std::vector<std::string_view> parts = words(cell, " ()[]");
  return parts.size() == 1 && parse_time_unit(parts[0]) ? unit_in_name(parts[0]) : std::nullopt;
}

bool is_units_row(const Row& row) {
  return std::all_of(row.cells.begin(), row.cells.end(),
                     [](const std::string& cell) { return cell.empty() || lone_unit(cell); });
}

/// Takes the names from the last row above the data, or from the one before if that holds only units.
void name_columns(std::span<const Row> above, ColumnLayout& layout) {
  const std::size_t width = layout.columns.size();
  const bool any_plain = std::any_of(above.begin(), above.end(), [](const Row& row) { return !row.comment; });
  std::vector<Cells> candidates;
  bool units_last = false;
  for (const Row& row : above) {
    // A header may be commented out, as numpy and gnuplot write it, and R leaves its column of row names unnamed.
    Cells cells = row.cells;
    if (cells.size() + 1 == width && width > 2 && layout.delimiter != ' ') cells.insert(cells.begin(), "");
    const bool rule = cells.back().starts_with("--") || cells.back().starts_with("==");
    if (cells.size() < width || rule || (row.comment && (any_plain || cells.size() > width || contains(cells[0], " "))))
      continue;
    if (cells.size() > width && layout.delimiter == ' ') continue;
    candidates.push_back(cells);
    units_last = is_units_row(row);
  }
  if (candidates.empty()) return;
  layout.header = candidates[candidates.size() - (units_last && candidates.size() > 1 ? 2 : 1)];
  for (std::size_t i = 0; i < width; ++i) {
    ColumnLayout::Column& column = layout.columns[i];
    column.name = layout.header[i];
    column.unit =
        units_last && lone_unit(candidates.back()[i]) ? lone_unit(candidates.back()[i]) : unit_in_name(column.name);
  }
}

}  // namespace

bool is_comment(std::string_view line) {
  line = trim(line);
  if (!line.starts_with('#')) return line.starts_with("//");
  // A spreadsheet's errors, such as #N/A and #DIV/0!, are cells.
  const std::string_view first = words(line, " ,;\t").front();
  return first != "#N/A" && first != "#NAME?" && !(first.ends_with('!') && first.size() > 2);
}

bool ColumnLayout::split(std::string_view line, Cells& cells) const {
  if (delimiter != ' ') return split_row(line, delimiter.value_or('\n'), cells);
  cells.clear();
  for (const std::string_view word : words(line)) {
    if (!cells.empty() && !is_digit(word.front()) && lone_unit(word) &&
        (word.front() == '(' || is_numeric(cells.back()))) {
      cells.back().append(" ").append(word);
    } else {
      cells.emplace_back(word);
    }
  }
  return true;
}

ColumnLayout detect_layout(const Reading& reading) {
  std::vector<std::string> lines;
  for (const std::string& line : reading.head()) {
    if (!trim(line).empty() && !is_comment(line)) lines.push_back(line);
  }
  if (lines.empty()) reading.refuse("no latency measurements: the file is empty");

  ColumnLayout layout;
  layout.delimiter = delimiter_of(reading, lines);
  const std::vector<Row> rows = rows_of(reading, layout);
  layout.columns = columns_of(rows);
  const auto data = std::find_if(rows.begin(), rows.end(), [&](const Row& row) { return has_data(row, layout); });
  if (data == rows.end()) {
    reading.refuse(
        "no latency measurements: expected a list of numbers, CSV, TSV, an HdrHistogram table or log, Prometheus "
        "histograms, or the output of wrk, YCSB, nodetool or ping");
  }
  layout.first_data_line = data->line;
  name_columns({rows.begin(), data}, layout);
  for (auto row = data; row != rows.end(); ++row) {
    if (!row->comment) layout.rows.push_back(row->cells);
  }
  return layout;
}

}  // namespace quorumsim::input
