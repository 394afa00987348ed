// A plain list of samples, or a table in which each row is one operation.

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <set>
#include <string>
#include <vector>

#include "app/import/counter.hpp"
#include "app/import/table/mixed_series.hpp"
#include "app/import/table/table.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

using enum Traits::Meaning;

/// Makes the series of a column's cells. `empty_cells` of them were left out.
Series sample_series(Reading& reading, const Counter& samples, TimeUnit unit, std::uint64_t empty_cells) {
  if (samples.empty()) reading.refuse("no latency measurements: the column is empty");
  if (empty_cells > 0) reading.notice(fmt::format("empty cells are left out: {}", empty_cells));
  Series series = samples.series();
  series.unit = unit;
  return series;
}

bool is_one_line_list(const Table& table) {
  const ColumnLayout& layout = table.layout;
  return layout.rows.size() == 1 && layout.header.empty() &&
         table.reading.request().select.value_or(std::string(unnamed_series)) == unnamed_series &&
         std::ranges::all_of(layout.columns, [](const auto& column) { return column.numeric; });
}

Series read_one_line(Table& table) {
  Indices all(table.layout.columns.size());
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
  for (const std::size_t value : table.latencies()) {
    const Traits& values = table.traits[value];
    if (!values.is_monotone() || values.numbers.size() < (values.is({latency}) ? 3 : 5)) continue;
    for (const std::size_t i :
         table.numbers_meaning({unknown, share, some_count, cumulative_count, probability, exceedance})) {
      if (i == value || !table.traits[i].is_monotone() || table.is_label(i)) continue;
      if (table.traits[i].is_evenly_spaced() && (values.is({latency}) || values.is_evenly_spaced())) continue;
      table.reading.refuse_doubtful_rows(
          fmt::format("{} moves in step with {}, as in a curve", table.called(value), table.called(i)),
          {Rows::percentiles, Rows::cumulative, Rows::counts, Rows::samples});
    }
  }
}

/// A latency beside a rate, or at each tick of a dashboard's clock, is some statistic of many operations.
void refuse_if_intervals(const Table& table) {
  for (const std::size_t i : table.numbers_meaning({rate})) {
    const std::set<double> rates(table.traits[i].numbers.begin(), table.traits[i].numbers.end());
    if (2 * rates.size() <= table.traits[i].numbers.size()) continue;
    table.reading.refuse_doubtful_rows(
        table.called(i) + " suggests that each row is a summary of an interval or a run, not a sample",
        {Rows::samples});
  }
  for (const std::size_t i : table.columns_meaning({clock})) {
    constexpr double shortest_scrape_s = 5;
    const std::optional<double> step =
        table.traits[i].cells.size() == table.first_rows.size() ? even_step(table.traits[i].cells) : std::nullopt;
    const bool has_query = std::ranges::any_of(table.layout.header, [](const std::string& name) {
      return contains_any(name, {"{", "rate(", "sum("});
    });
    if (!step || (*step < shortest_scrape_s && !has_query)) continue;
    const std::string doubt = fmt::format(
        "the rows are {:g} s apart, like a dashboard's, and those are summaries of intervals, not samples", *step);
    const auto is_measured = [&](std::size_t j) {
      return table.traits[j].is({latency}) && unit_in_name(table.name_of(j));
    };
    if (has_query || table.name_of(i) == "Time" || std::ranges::none_of(table.latencies(), is_measured)) {
      table.reading.refuse_doubtful_rows(doubt + "; export the histogram's buckets", {Rows::samples});
    }
    table.reading.notice(doubt + "; they are read as samples");
  }
}

/// A header that has spaces in its names is taken for a title. And percentiles over time keep to separate bands.
void refuse_if_unheaded_summaries(const Table& table) {
  const std::vector<std::string>& titles = table.layout.titles;
  if (table.traits.size() > 2 && !titles.empty() && words(titles.back()).size() >= table.traits.size() &&
      statistic_in(titles.back())) {
    table.reading.refuse_doubtful_rows(
        quote(trim(titles.back())) + " names statistics, so the rows seem to be summaries, not samples",
        {Rows::samples});
  }
  if (table.traits[0].numbers.size() < 5 || !table.traits[0].rises() || !table.traits[0].is_evenly_spaced() ||
      table.traits[0].is_index())
    return;
  std::size_t bands = 1;
  for (std::size_t i = 2; i < table.traits.size() && bands < 3; ++i) {
    const Traits& below = table.traits[i - 1];
    const bool is_above = !below.is_constant() && !table.traits[i].is_constant() &&
                          std::ranges::max(below.numbers) < std::ranges::min(table.traits[i].numbers);
    bands = is_above ? bands + 1 : 1;
  }
  if (bands < 3) return;
  table.reading.refuse_doubtful_rows(
      "the columns rise from one to the next, as the percentiles in summaries of intervals do; add a header",
      {Rows::samples});
}

/// Returns the columns that could hold the samples.
Indices sample_columns(const Table& table) {
  Indices columns = table.latencies();
  // A lone list is what it is, under any heading.
  const bool is_list = table.traits.size() == 1;
  if (!columns.empty() || !(table.said || is_list || is_one_of(table.layout.columns.back().name, {"samples"})))
    return columns;
  for (std::size_t i = 0; i < table.traits.size(); ++i) {
    const Traits& column = table.traits[i];
    if (!column.numbers.empty() && !table.is_selected_on(i) && (is_list || !column.is({clock, other})))
      columns.push_back(i);
  }
  return columns;
}

/// Refuses a column whose heading names a statistic, or the label that its rows were selected on does.
void refuse_if_statistic(const Table& table, std::size_t column) {
  if (table.said == Rows::samples) return;
  std::vector<std::string> names{table.layout.columns[column].name};
  for (std::size_t i = 0; i < table.traits.size(); ++i) {
    const Cells& labels = table.traits[i].cells;
    if (table.layout.columns[i].numeric || !table.is_selected_on(i) || labels.empty()) continue;
    if (std::ranges::count(labels, labels[0]) == std::ssize(table.first_rows)) names.push_back(labels[0]);
  }
  for (const std::string& name : names) {
    if (!statistic_in(name)) continue;
    table.reading.refuse_doubtful_rows(quote(name) + " is a statistic, so its rows are summaries, not samples",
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
  if (table.said || std::ranges::none_of(words(digits), is_usual)) return;
  table.reading.notice(
      fmt::format("{} is read as samples; if it is a percentile of each row, give it a heading such as p99",
                  quote(table.name_of(column))));
}

}  // namespace

void refuse_if_unlike_samples(const Table& table) {
  refuse_if_curve(table);
  refuse_if_intervals(table);
  if (table.layout.header.empty()) refuse_if_unheaded_summaries(table);
}

Series read_samples(Table& table) {
  if (is_one_line_list(table)) return read_one_line(table);
  const std::size_t column = table.choose(sample_columns(table), /*may_ask_for_any=*/true);
  refuse_if_statistic(table, column);
  notice_if_percentile(table, column);
  table.weigh_heading(column);
  for (Cells& cells : table.layout.rows) table.append_unit(cells, column);
  const CellReader durations = table.durations(column);
  Counter samples;
  std::uint64_t empty_cells = 0;
  MixedSeries mixed(table, {column});
  table.for_each({.needed = column + 1, .first_is_label = column > 0}, [&](Cells& cells) {
    table.append_unit(cells, column);
    if (cells[column].empty()) {
      ++empty_cells;
      return;
    }
    const double sample = durations.duration(cells[column]);
    samples.add(sample);
    mixed.add(cells, sample);
  });
  const std::string name = table.reading.chosen();
  mixed.require_one_population(name);
  Series series = sample_series(table.reading, samples, durations.unit(), empty_cells);
  series.name = name;
  return series;
}

}  // namespace quorumsim::input
