// A table in which each row is a percentile, or a point of a CDF.

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "app/import/percentiles.hpp"
#include "app/import/table/mixed_series.hpp"
#include "app/import/table/table.hpp"
#include "app/tabular/units.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

using enum Traits::Meaning;

/// How strongly numbers alone look like the probabilities of percentiles: 0 for not at all.
int likeness_to_probabilities(const Traits& column) {
  std::vector<double> numbers = column.numbers;
  std::ranges::sort(numbers);
  if (numbers.size() < 2 || !column.is_monotone() || numbers.front() < 0 || numbers.back() > 100 || column.is_index())
    return 0;
  const double whole = numbers.back() <= 1 ? 1 : 100;
  const auto usual = std::ranges::count_if(std::array{50.0, 90.0, 95.0, 99.0, 99.9}, [&](double percent) {
    return std::ranges::any_of(numbers, [&](double x) { return std::abs(100 * x / whole - percent) < 1e-9; });
  });
  if (numbers.back() < 0.9 * whole || (numbers.size() < 3 && usual < 2)) return 0;
  return (usual > 1 ? 2 : 0) + (numbers.back() >= 0.99 * whole || whole == 1 ? 1 : 0);
}

/// Looks for labels such as "p99", "median" and "99%", perhaps among "mean" and "count".
bool holds_percentile_labels(const Traits& column, std::size_t rows) {
  std::set<double> percentiles;
  std::size_t statistics = 0;
  bool in_words = false;
  for (const std::string& cell : column.cells) {
    const std::optional<double> p = probability_of_label(cell);
    if (p) percentiles.insert(*p);
    in_words |= p && !parse_printed(cell) && (!cell.ends_with('%') || column.never_falls() || column.numbers.empty());
    statistics += p || statistic_in(cell) || is_one_of(cell, {"count", "n"}) ? 1 : 0;
  }
  const bool has_percentile = percentiles.upper_bound(0.49) != percentiles.lower_bound(1);
  return in_words && has_percentile && 3 * statistics >= 2 * rows && !column.has_unit;
}

/// Returns the columns that could hold the values of the percentiles.
Indices percentile_values(const Table& table, std::size_t probabilities) {
  for (const std::size_t i : table.columns_meaning({clock})) {
    const Cells& times = table.traits[i].cells;
    if (table.first_rows[0].size() <= i || std::ranges::count(times, times[0]) == std::ssize(table.first_rows))
      continue;
    table.reading.refuse(
        "the rows are percentiles over time, which are summaries, not samples; export a column for each percentile, "
        "or a histogram");
  }
  Indices values = table.latencies(probabilities);
  // Beside the values, such a table may have their counts or 1/(1−p).
  const auto is_named = [&](std::size_t i) { return !table.traits[i].is({unknown}); };
  if (std::ranges::any_of(values, is_named)) std::erase_if(values, std::not_fn(is_named));
  return values;
}

struct PercentileRow {
  /// As written, if `bare`: the whole column shows whether such numbers are fractions or percentages.
  double probability;
  bool bare;
  double value;
  std::uint64_t line;
};

void scale_probabilities(const Reading& reading, std::vector<PercentileRow>& rows, bool of_exceedance) {
  const bool percentages =
      std::ranges::any_of(rows, [](const PercentileRow& row) { return row.bare && row.probability > 1 + 1e-9; });
  for (PercentileRow& row : rows) {
    if (row.bare && percentages) row.probability = as_written(row.probability / 100).value_or(0);
    if (row.probability > 1 + 1e-9) reading.fail_at(row.line, "a percentile cannot be above 100");
    // A running sum of shares ends near 1.
    row.probability = std::min(row.probability, 1.0);
    if (of_exceedance) row.probability = as_written(1 - row.probability).value_or(0);
  }
  std::ranges::stable_sort(rows, {}, [](const PercentileRow& row) { return std::pair(row.probability, row.value); });
}

/// A CDF stays level where nothing was measured, but one percentile cannot have two values.
std::vector<CdfPoint> points_of(const Reading& reading, const std::vector<PercentileRow>& rows, bool is_cdf) {
  std::vector<CdfPoint> points;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const PercentileRow& row = rows[i];
    if (i > 0) {
      const PercentileRow& last = rows[i - 1];
      if (row.value < last.value || (!is_cdf && row.probability == last.probability && row.value != last.value)) {
        reading.fail_at(row.line, "this percentile does not agree with that on line " + std::to_string(last.line) +
                                      ": the rows are percentiles, not samples, so they must rise. If a column tells "
                                      "several series apart, select one as in name{column=value}");
      }
      if (last.probability == 1) break;
      if (row.probability == 0) points.clear();
    }
    points.push_back({row.probability, row.value});
  }
  if (points.size() < 2 || points.front().probability == points.back().probability) {
    reading.refuse("no latency distribution: the rows are percentiles, not samples, and it takes two");
  }
  return points;
}

}  // namespace

std::optional<std::size_t> named_probabilities(const Table& table) {
  const Indices counts = table.numbers_meaning({count});
  for (std::size_t i = 0; i < table.traits.size(); ++i) {
    const Traits& column = table.traits[i];
    // Counts say more than their running total does, since they show where nothing was measured.
    const bool counted = !table.said && !counts.empty() && !std::ranges::is_sorted(table.traits[counts[0]].numbers) &&
                         !contains_any(lower(table.name_of(i)), {"percentile", "quantile"});
    if (counted || table.latencies(i).empty()) continue;
    if (column.is({probability, exceedance}) && !column.numbers.empty()) return i;
    if (column.is({share}) && column.never_falls() && (table.said || !column.sums_to_one())) {
      if (table.said ||
          std::ranges::any_of(table.latencies(i), [&](std::size_t j) { return table.traits[j].never_falls(); }))
        return i;
    }
    if (!(column.is({share}) && column.sums_to_one()) && holds_percentile_labels(column, table.first_rows.size()))
      return i;
  }
  return std::nullopt;
}

std::optional<std::size_t> probabilities_by_shape(const Table& table) {
  Indices best;
  int best_likeness = 0;
  for (const std::size_t i : table.numbers_meaning({unknown, other, share})) {
    const Indices values = table.latencies(i);
    const auto rises_too = [&](std::size_t j) {
      return table.traits[j].is_monotone() && table.traits[j].never_falls() == table.traits[i].never_falls();
    };
    if (values.empty() || !std::ranges::all_of(values, rises_too)) continue;
    const int likeness = likeness_to_probabilities(table.traits[i]) +
                         (table.said && table.traits[i].never_falls() && table.traits[i].numbers.back() <= 100 ? 1 : 0);
    if (likeness > best_likeness) best.clear();
    if (likeness > 0 && likeness >= best_likeness) best.push_back(i);
    best_likeness = std::max(best_likeness, likeness);
  }
  if (best.empty()) return std::nullopt;
  const bool is_named = !table.layout.header.empty() && table.traits[table.latencies(best[0])[0]].is({latency});
  if (best.size() > 1) {
    table.reading.refuse(
        fmt::format("the rows seem to be percentiles, not samples, but {} and {} could each be the probability; "
                    "add a header such as percentile,latency_ms",
                    table.called(best[0]), table.called(best[1])));
  }
  // Whole numbers that end at 100 may as well be counts.
  if (!table.said && (best_likeness < 2 && (!is_named || table.traits[best[0]].is_whole()))) {
    table.reading.refuse_doubtful_rows(
        table.called(best[0]) + " rises with the latencies, as the probability of a CDF would",
        {Rows::percentiles, Rows::cumulative, Rows::samples});
  }
  if (!table.said)
    table.reading.notice(
        fmt::format("the rows are read as percentiles, with {} as their probability", table.called(best[0])));
  return best[0];
}

Series read_percentile_rows(Table& table, std::size_t probabilities) {
  const Traits& axis = table.traits[probabilities];
  Reading& reading = table.reading;
  const std::size_t column = table.choose(percentile_values(table, probabilities));
  const CellReader values = table.durations(column);
  const NumberStyle style = table.layout.style_of({probabilities});
  MixedSeries mixed(table, {probabilities, column});
  std::vector<PercentileRow> rows;
  std::optional<double> total;
  table.for_each({.needed = std::max(probabilities, column) + 1}, [&](const Cells& cells) {
    const std::string& label = cells[probabilities];
    const std::optional<double> number =
        is_number_in_any_style(label) ? number_in(reading, style, label) : std::nullopt;
    const std::optional<double> p = number ? reading.checked(number, label) : probability_of_label(label);
    if (is_one_of(label, {"count", "n"})) total = parse_number(cells[column]);
    if (!p && !statistic_in(label) && !is_one_of(label, {"count", "n", "total", "sum"}))
      reading.fail(quote(label) + " is not understood as a percentile; write one as in p99");
    if (!p && std::ranges::any_of(label, is_digit))
      reading.notice(
          fmt::format("the row {} is not understood, and left out; write a percentile as in p99", quote(label)));
    if (p && cells[column].empty()) reading.notice("percentiles whose cell is empty are left out");
    if (!p || cells[column].empty() || is_infinite(cells[column])) return;
    reading.hold();
    rows.push_back({*p, number.has_value(), values.duration(cells[column]), reading.line_number()});
    mixed.add(cells);
  });
  mixed.require_one_label(reading.chosen());
  scale_probabilities(reading, rows, axis.is({exceedance}));

  // A long table may round its percentiles until they repeat.
  constexpr std::size_t max_in_a_summary = 20;
  const bool is_cdf = axis.numbers.size() == table.first_rows.size() && std::ranges::is_sorted(axis.numbers) &&
                      std::ranges::is_sorted(table.traits[column].numbers);
  const bool is_summary =
      rows.size() <= max_in_a_summary && !contains_any(lower(table.name_of(probabilities)), {"cdf", "cum"});
  Series series{.name = reading.chosen(),
                .file_format = "percentiles",
                .form = is_summary ? Series::Form::summary : Series::Form::curve,
                .unit = values.unit(),
                .cdf_points = points_of(reading, rows, is_cdf || axis.is({exceedance}))};
  if (total >= 1 && total < 0x1p63) series.count = static_cast<std::uint64_t>(*total);
  return series;
}

}  // namespace quorumsim::input
