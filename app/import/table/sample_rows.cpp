// A plain list of samples, or a table in which each row is one operation.

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <string>
#include <vector>

#include "app/import/counter.hpp"
#include "app/import/table/mixed_series.hpp"
#include "app/import/table/table.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// Turns cells into measurements.
class SampleReader {
 public:
  SampleReader(Reading& reading, const CellReader& cells) : reading_(reading), cells_(cells) {}

  /// Nothing for an empty cell.
  std::optional<double> add(std::string_view cell) {
    if (cell.empty()) {
      ++empty_cells_;
      return std::nullopt;
    }
    const double sample = cells_.duration(cell);
    counter_.add(sample);
    return sample;
  }

  Series series() {
    if (counter_.empty()) reading_.refuse("no latency measurements: the column is empty");
    if (empty_cells_ > 0) reading_.notice(fmt::format("empty cells are left out: {}", empty_cells_));
    Series series = counter_.series();
    series.unit = cells_.unit();
    return series;
  }

 private:
  Reading& reading_;
  CellReader cells_;
  Counter counter_;
  std::uint64_t empty_cells_ = 0;
};

bool is_one_line_list(const Table& table) {
  const ColumnLayout& layout = table.layout;
  return layout.rows.size() == 1 && layout.header.empty() &&
         table.reading.request().select.value_or(std::string(unnamed_series)) == unnamed_series &&
         std::ranges::all_of(layout.columns, [](const auto& column) { return column.numeric; });
}

Series read_one_line(Table& table) {
  std::vector<std::size_t> all(table.layout.columns.size());
  std::iota(all.begin(), all.end(), 0);
  SampleReader reader(table.reading, {table.reading, table.layout, all, table.layout.style_of(all)});
  for (Cells cells; next_row(table.reading, table.layout, cells);) {
    for (const std::string& cell : cells) reader.add(cell);
  }
  return reader.series();
}

/// By its heading, or by the label that its rows were selected on.
void refuse_if_statistic(const Table& table, std::size_t column) {
  if (table.reading.request().rows == Rows::samples) return;
  std::vector<std::string> names{table.layout.columns[column].name};
  for (std::size_t i = 0; i < table.layout.columns.size(); ++i) {
    const auto is_alike = [&](const Cells& row) { return i < row.size() && row[i] == table.first_rows.front()[i]; };
    if (!table.layout.columns[i].numeric && i < table.first_rows.front().size() && table.is_selected_on(i) &&
        std::ranges::all_of(table.first_rows, is_alike)) {
      names.push_back(table.first_rows.front()[i]);
    }
  }
  for (const std::string& name : names) {
    if (!statistic_in(name)) continue;
    refuse_doubtful_rows(table.reading, quote(name) + " is a statistic, so its rows are summaries, not samples",
                         {Rows::samples});
  }
}

/// The words of a heading may be in any language, but its number shows that it may be a percentile.
void notice_if_percentile(Table& table, std::size_t column) {
  std::string digits = table.layout.columns[column].name;
  std::ranges::replace_if(digits, std::not_fn(is_digit), ' ');
  const auto is_usual = [](std::string_view number) {
    return is_one_of(number, {"50", "75", "90", "95", "98", "99", "999"});
  };
  if (table.reading.request().rows || std::ranges::none_of(words(digits), is_usual)) return;
  table.reading.notice(
      fmt::format("{} is read as samples; if it is a percentile of each row, give it a heading such as p99",
                  quote(table.name_of(column))));
}

}  // namespace

Series read_samples(Table& table, const RowPlan& plan) {
  if (is_one_line_list(table)) return read_one_line(table);
  // Even a column of text may be asked for, so that its first bad cell is named.
  std::vector<std::size_t> others;
  for (std::size_t i = 0; i < table.layout.columns.size(); ++i) {
    if (std::ranges::count(plan.series, i) == 0) others.push_back(i);
  }
  const std::size_t column = table.choose(plan.series, others);
  refuse_if_statistic(table, column);
  notice_if_percentile(table, column);
  table.weigh_heading(column);
  for (Cells& cells : table.layout.rows) table.append_unit(cells, column);
  SampleReader reader(table.reading, table.durations(column));
  MixedSeries mixed(table, {column});
  table.for_each({.needed = column + 1, .first_is_label = column > 0}, [&](Cells& cells) {
    table.append_unit(cells, column);
    if (const std::optional<double> sample = reader.add(cells[column])) mixed.add(cells, *sample);
  });
  const std::string name = table.reading.chosen();
  mixed.require_one_population(name);
  Series series = reader.series();
  series.name = name;
  return series;
}

}  // namespace quorumsim::input
