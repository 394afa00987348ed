// A plain list of samples, or a table in which each row is one operation.

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <set>
#include <string>
#include <vector>

#include "app/import/counter.hpp"
#include "app/import/table/table.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

using enum TableColumn::Meaning;

/// Makes the series of a column's samples, and tells the user how many empty cells were left out.
Series sample_series(Reading& reading, const Counter& samples, TimeUnit unit, std::uint64_t empty_cells) {
  if (samples.empty()) reading.refuse("no latency measurements: the column is empty");
  if (empty_cells > 0) reading.notice("empty cells are left out: {}", empty_cells);
  return samples.series(unit);
}

bool is_one_line_list(const Table& table) {
  const ColumnLayout& layout = table.layout;
  return layout.rows.size() == 1 && layout.header.empty() &&
         table.reading.request().select.value_or(std::string(unnamed_series)) == unnamed_series &&
         std::ranges::all_of(table.columns, &TableColumn::numeric);
}

Series read_one_line(Table& table) {
  table.reading.offer("");
  std::vector<std::size_t> all(table.columns.size());
  std::iota(all.begin(), all.end(), 0);
  const CellReader durations(table.reading, table.layout, all, table.layout.style_of(all));
  Counter samples;
  std::uint64_t empty_cells = 0;
  for (Cells cells; next_row(table.reading, table.layout, cells);) {
    empty_cells += std::erase(cells, "");
    for (const std::string& cell : cells) samples.add(durations.duration(cell));
  }
  return sample_series(table.reading, samples, durations.unit(), empty_cells);
}

/// Samples do not rise or fall in step with another column, unless that merely counts them or the time.
void refuse_if_curve(const Table& table) {
  const Columns axes = table.numbers_meaning({unknown, share, some_count, cumulative_count, probability, exceedance});
  for (const TableColumn* values : table.latencies()) {
    if (!values->is_monotone() || values->numbers.size() < (values->is({latency}) ? 3 : 5)) continue;
    for (const TableColumn* axis : axes) {
      if (axis == values || !axis->is_monotone() || axis->is_label) continue;
      if (axis->is_evenly_spaced() && (values->is({latency}) || values->is_evenly_spaced())) continue;
      table.reading.refuse_ambiguous_rows(
          fmt::format("{} moves in step with {}, as in a curve", values->called(), axis->called()),
          {Rows::percentiles, Rows::cumulative, Rows::counts, Rows::samples});
    }
  }
}

/// A latency beside a rate, or at each tick of a dashboard's clock, is some statistic of many operations.
void refuse_if_intervals(const Table& table) {
  for (const TableColumn* rates : table.numbers_meaning({rate})) {
    const std::set<double> distinct(rates->numbers.begin(), rates->numbers.end());
    if (2 * distinct.size() <= rates->numbers.size()) continue;
    table.reading.refuse_ambiguous_rows(rates->called() +
                                        " suggests that each row is a summary of an interval or a run, not a sample");
  }
  const auto is_query = [](const std::string& name) { return contains_any(name, {"{", "rate(", "sum("}); };
  const auto is_timing = [](const TableColumn* column) { return column->is({latency}) && unit_in_name(column->name); };
  const bool has_query = std::ranges::any_of(table.layout.header, is_query);
  for (const TableColumn* times : table.columns_meaning({clock})) {
    constexpr double shortest_scrape_s = 5;
    const auto step = times->cells.size() == table.first_rows.size() ? even_step(times->cells) : std::nullopt;
    if (!step || (*step < shortest_scrape_s && !has_query)) continue;
    const std::string warning = fmt::format(
        "the rows are {:g} s apart, like a dashboard's, and those are summaries of intervals, not samples", *step);
    if (has_query || times->name == "Time" || std::ranges::none_of(table.latencies(), is_timing))
      table.reading.refuse_ambiguous_rows(warning + "; export the histogram's buckets");
    table.reading.notice("{}; they are read as samples", warning);
  }
}

/// Summaries without a header show in two ways. Their header may have been taken for a title, because its names hold
/// spaces. Or their columns are percentiles over time, which keep to separate bands.
void refuse_if_unheaded_summaries(const Table& table) {
  const std::vector<TableColumn>& columns = table.columns;
  const std::string_view title = table.layout.titles.empty() ? std::string_view() : table.layout.titles.back();
  if (columns.size() > 2 && words(title).size() >= columns.size() && statistic_in(title)) {
    table.reading.refuse_ambiguous_rows(quote(trim(title)) +
                                        " names statistics, so the rows seem to be summaries, not samples");
  }
  const TableColumn& times = columns[0];
  if (times.numbers.size() < 5 || !times.rises() || !times.is_evenly_spaced() || times.is_index()) return;
  const auto is_above_previous = [&](std::size_t i) {
    return !columns[i - 1].is_constant() && !columns[i].is_constant() &&
           std::ranges::max(columns[i - 1].numbers) < std::ranges::min(columns[i].numbers);
  };
  for (std::size_t i = 3; i < columns.size(); ++i) {
    if (!is_above_previous(i - 1) || !is_above_previous(i)) continue;
    table.reading.refuse_ambiguous_rows(
        "the columns rise from one to the next, as the percentiles in summaries of intervals do; add a header");
  }
}

/// Returns the columns that could hold the samples.
Columns sample_columns(const Table& table) {
  Columns found = table.latencies();
  // A plain list holds samples under any heading.
  const bool is_list = table.columns.size() == 1;
  const bool is_sure = table.stated_rows || is_list || lower(table.columns.back().heading) == "samples";
  if (!found.empty() || !is_sure) return found;
  for (const TableColumn& column : table.columns) {
    if (column.numbers.empty() || column.is_selected_on) continue;
    if (is_list || !column.is({clock, other})) found.push_back(&column);
  }
  return found;
}

/// Refuses a column if a statistic is named by its heading, or by a label that its rows were selected on.
void refuse_if_statistic(const Table& table, const TableColumn& column) {
  const auto check = [&](const std::string& name) {
    if (!statistic_in(name)) return;
    table.reading.refuse_ambiguous_rows(quote(name) + " is a statistic, so its rows are summaries, not samples");
  };
  check(column.heading);
  for (const TableColumn& label : table.columns) {
    if (label.numeric || !label.is_selected_on || label.cells.empty()) continue;
    if (std::ranges::count(label.cells, label.cells[0]) == std::ssize(table.first_rows)) check(label.cells[0]);
  }
}

/// The words of a heading may be in any language, but its number shows that it may be a percentile.
void notice_if_percentile(Reading& reading, const TableColumn& column) {
  std::string digits = column.heading;
  std::ranges::replace_if(digits, std::not_fn(is_digit), ' ');
  for (const std::string_view number : words(digits)) {
    if (!is_one_of(number, {"50", "75", "90", "95", "98", "99", "999"})) continue;
    reading.notice("{} is read as samples; if it is a percentile of each row, give it a heading such as p99",
                   quote(column.name));
  }
}

}  // namespace

void refuse_if_unlike_samples(const Table& table) {
  refuse_if_curve(table);
  refuse_if_intervals(table);
  if (table.layout.header.empty()) refuse_if_unheaded_summaries(table);
}

Series read_samples(Table& table) {
  if (is_one_line_list(table)) return read_one_line(table);
  const TableColumn& column = table.choose(sample_columns(table), /*may_ask_for_any=*/true);
  if (table.stated_rows != Rows::samples) refuse_if_statistic(table, column);
  if (!table.stated_rows) notice_if_percentile(table.reading, column);
  table.take_heading_unit(column);
  for (Cells& cells : table.layout.rows) table.append_unit(cells, column);
  const CellReader durations = table.durations(column);
  Counter samples;
  std::uint64_t empty_cells = 0;
  for_each_sample(table, column, [&](Cells& cells) {
    table.append_unit(cells, column);
    if (cells[column.index].empty()) {
      ++empty_cells;
      return left_out;
    }
    const double sample = durations.duration(cells[column.index]);
    samples.add(sample);
    return sample;
  });
  return sample_series(table.reading, samples, durations.unit(), empty_cells);
}

}  // namespace quorumsim::input
