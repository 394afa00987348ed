// Tables whose columns are known from the tool that wrote them, though the file does not say what they are.

#include <algorithm>
#include <cmath>

#include "app/import/table/table.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

bool all_between(const TableColumn& column, double low, double high) {
  return column.is_whole() && std::ranges::all_of(column.numbers, [&](double x) { return x >= low && x <= high; });
}

/// Columns beyond `names` are taken for ids, which are not offered.
void name_log_columns(ColumnLayout& layout, const std::vector<std::string>& names) {
  for (std::size_t i = 0; i < layout.columns.size(); ++i) {
    layout.columns[i].name = i < names.size() ? names[i] : "id " + std::to_string(i + 1);
  }
}

bool is_pgbench_log(const ColumnLayout& layout, const std::vector<TableColumn>& columns) {
  return layout.delimiter == ' ' && columns.size() >= 6 && columns[0].is_whole() && columns[1].is_whole() &&
         all_between(columns[3], 0, 127) && all_between(columns[4], 9e8, 4.2e9) && all_between(columns[5], 0, 999'999);
}

/// With --aggregate-interval, a row has a time, a count, a sum, a sum of squares, a minimum and a maximum.
bool is_pgbench_aggregate(const ColumnLayout& layout, const std::vector<TableColumn>& columns) {
  if (layout.delimiter != ' ' || columns.size() < 6 || !all_between(columns[0], 9e8, 4.2e9)) return false;
  const auto first = [&](std::size_t i) { return columns[i].numbers.empty() ? -1 : columns[i].numbers[0]; };
  return first(1) > 0 && first(2) >= first(1) * first(4) && first(2) <= first(1) * first(5) && first(3) >= first(2);
}

bool is_fio_log(const ColumnLayout& layout, const std::vector<TableColumn>& columns) {
  const auto is_block_size = [](double size) { return std::fmod(size, 512) == 0; };
  return layout.delimiter == ',' && columns.size() >= 4 && columns.size() <= 7 && columns[0].is_whole() &&
         columns[1].is_whole() && all_between(columns[2], 0, 2) && columns[3].is_whole() &&
         std::ranges::all_of(columns[3].numbers, is_block_size);
}

/// With log_avg_msec, fio writes a row for each direction at the end of each window, most often with a size of 0.
bool has_fio_windows(const std::vector<TableColumn>& columns) {
  std::vector<double> ends = columns[0].numbers;
  constexpr double shortest_window_ms = 100;
  ends.erase(std::unique(ends.begin(), ends.end(), [](double a, double b) { return std::abs(a - b) < 5; }), ends.end());
  const auto is_uneven = [&](double a, double b) { return std::abs(b - a - ends[0]) > 0.05 * ends[0]; };
  return all_between(columns[3], 0, 0) ||
         (ends.size() > 4 && ends[0] >= shortest_window_ms &&
          std::adjacent_find(ends.begin(), ends.end() - 1, is_uneven) == ends.end() - 1);
}

/// Takes the first row as the header if it is one such as "op,50,90,99", which looks like a row of data.
void find_percentile_header(ColumnLayout& layout) {
  std::vector<double> percents;
  for (const std::string& cell : layout.rows.front()) {
    const std::optional<Statistic> statistic = statistic_in(cell);
    if (statistic && statistic->is_percentile()) percents.push_back(*statistic->probability);
  }
  const bool has_tail = percents.size() > 1 && percents.front() <= 0.95 && percents.back() >= 0.95;
  const auto numbers =
      std::ranges::count_if(layout.rows.front(), [](const auto& cell) { return parse_number(cell).has_value(); });
  if (!has_tail || !TableColumn{.numbers = percents}.rises() || 2 * std::ssize(percents) <= numbers ||
      layout.rows.size() < 2 || layout.rows.front().size() != layout.columns.size()) {
    return;
  }
  layout.header = layout.rows.front();
  for (std::size_t i = 0; i < layout.columns.size(); ++i) layout.columns[i].name = layout.header[i];
  layout.header_line = layout.first_data_line++;
  layout.rows.erase(layout.rows.begin());
}

/// A heat map's export has edges for headings. They look like a row of data, unless they have a unit or a sign.
bool has_edges_for_headings(const ColumnLayout& layout) {
  const std::vector<std::string>& top = layout.header.empty() ? layout.rows.front() : layout.header;
  TableColumn edges;
  bool unlike_counts = false;
  for (const std::string& cell : top) {
    std::string text = cell.starts_with("le") ? cell.substr(std::min<std::size_t>(3, cell.size())) : cell;
    if (const std::optional<Range> both = range_in(cell)) text = both->high;
    const Quantity edge = split_unit(text);
    const std::optional<double> number = is_infinite(text) ? std::optional(never) : parse_number(edge.number);
    if (!number) continue;
    edges.numbers.push_back(edge.unit ? edge.unit->in(milliseconds, *number) : *number);
    unlike_counts |= !is_all_digits(cell);
  }
  if (edges.numbers.size() < 3 || !edges.rises() || !unlike_counts) return false;
  if (!layout.header.empty()) return !layout.rows.empty();
  const auto has_counts = [&](const Cells& row) {
    return std::ranges::count_if(row, is_all_digits) >= std::ssize(edges.numbers) - 1;
  };
  const std::span below = std::span(layout.rows).subspan(1);
  return !below.empty() && (std::ranges::all_of(below, has_counts) || lower(top[0]) == "time");
}

}  // namespace

std::string_view recognise_table(const Reading& reading, ColumnLayout& layout) {
  const auto is_of_basho = [](std::string_view name) { return is_one_of(name, {"elapsed", "window", "n", "99_9th"}); };
  if (std::ranges::count_if(layout.header, is_of_basho) == 4) {
    for (ColumnLayout::Column& column : layout.columns) {
      if (statistic_in(column.name)) column.unit = microseconds;
    }
    return "basho_bench";
  }
  const bool stated_samples = reading.request().rows == Rows::samples;
  if (!stated_samples && layout.header.empty()) find_percentile_header(layout);
  const bool has_percentiles =
      std::ranges::any_of(layout.header, [](const std::string& name) { return statistic_in(name).has_value(); });
  if (!stated_samples && !has_percentiles && has_edges_for_headings(layout)) {
    reading.refuse_ambiguous_rows(
        "the columns seem to be buckets, with counts under them, not samples; write a row for each "
        "bucket, as in upper_ms,count");
  }
  if (!layout.header.empty() || layout.rows.size() < 2) return "";
  const std::vector<TableColumn> columns = describe_columns(layout, layout.rows);
  if (is_pgbench_log(layout, columns)) {
    name_log_columns(layout, {"client id", "transaction id", "latency", "script", "epoch"});
    layout.columns[2].unit = microseconds;
    return "pgbench";
  }
  if (is_pgbench_aggregate(layout, columns) && !stated_samples) {
    reading.refuse(
        "this seems to be a log of pgbench --aggregate-interval, whose rows are summaries of intervals, not "
        "samples; log without that option");
  }
  if (!is_fio_log(layout, columns)) return "";
  if (has_fio_windows(columns) && !stated_samples) {
    reading.refuse_ambiguous_rows(
        "this seems to be a log of fio with log_avg_msec, whose rows are means of intervals, not "
        "samples; log without that option");
  }
  name_log_columns(layout, {"timestamp", "latency", "direction", "size"});
  return "fio";
}

}  // namespace quorumsim::input
