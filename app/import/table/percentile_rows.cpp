// A table in which each row is a percentile, or a point of a CDF.

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "app/import/table/table.hpp"
#include "app/tabular/units.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

using enum TableColumn::Meaning;

/// Scores, from 0 to 3, how much a column's numbers look like the probabilities of percentiles.
int likeness_to_probabilities(const TableColumn& column) {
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
bool holds_percentile_labels(const TableColumn& column, std::size_t rows) {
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
Columns percentile_values(const Table& table, const TableColumn& probabilities) {
  for (const TableColumn* times : table.columns_meaning({clock})) {
    if (table.first_rows[0].size() <= times->index) continue;
    if (std::ranges::count(times->cells, times->cells[0]) == std::ssize(table.first_rows)) continue;
    table.reading.refuse(
        "the rows are percentiles over time, which are summaries, not samples; export a column for each percentile, "
        "or a histogram");
  }
  Columns values = table.latencies(&probabilities);
  // Beside the values, such a table may have their counts or 1/(1−p).
  const auto is_unknown = [](const TableColumn* column) { return column->is({unknown}); };
  if (!std::ranges::all_of(values, is_unknown)) std::erase_if(values, is_unknown);
  return values;
}

struct PercentileRow {
  /// If `bare`, this is a plain number as written. Only the whole column shows whether those are percentages.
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
  const PercentileRow* last = nullptr;
  for (const PercentileRow& row : rows) {
    if (last &&
        (row.value < last->value || (!is_cdf && row.probability == last->probability && row.value != last->value))) {
      reading.fail_at(row.line,
                      "this percentile does not agree with that on line {}: the rows are percentiles, not samples, so "
                      "they must rise. If a column tells several series apart, select one as in name{{column=value}}",
                      last->line);
    }
    if (last && last->probability == 1) break;
    if (row.probability == 0) points.clear();
    points.push_back({row.probability, row.value});
    last = &row;
  }
  if (points.size() < 2 || points.front().probability == points.back().probability) {
    reading.refuse("no latency distribution: the rows are percentiles, not samples, and it takes two");
  }
  return points;
}

}  // namespace

const TableColumn* named_probabilities(const Table& table) {
  const Columns counts = table.numbers_meaning({count});
  // Counts say more than their running total does, since they show where nothing was measured.
  const bool prefer_counts = !table.stated_rows && !counts.empty() && !std::ranges::is_sorted(counts[0]->numbers);
  for (const TableColumn& column : table.columns) {
    const Columns values = table.latencies(&column);
    if (values.empty() || (prefer_counts && !contains_any(lower(column.name), {"percentile", "quantile"}))) continue;
    if (column.is({probability, exceedance}) && !column.numbers.empty()) return &column;
    const bool is_rising_share = column.is({share}) && column.never_falls();
    if (is_rising_share && table.stated_rows) return &column;
    if (column.is({share}) && column.sums_to_one()) continue;
    if (is_rising_share && std::ranges::any_of(values, &TableColumn::never_falls)) return &column;
    if (holds_percentile_labels(column, table.first_rows.size())) return &column;
  }
  return nullptr;
}

const TableColumn* probabilities_by_shape(const Table& table) {
  Columns best;
  int best_likeness = 0;
  for (const TableColumn* column : table.numbers_meaning({unknown, other, share})) {
    const Columns values = table.latencies(column);
    const auto moves_with_it = [&](const TableColumn* value) {
      return value->is_monotone() && value->never_falls() == column->never_falls();
    };
    if (values.empty() || !std::ranges::all_of(values, moves_with_it)) continue;
    const bool fits_stated_rows = table.stated_rows && column->never_falls() && column->numbers.back() <= 100;
    const int likeness = likeness_to_probabilities(*column) + (fits_stated_rows ? 1 : 0);
    if (likeness > best_likeness) best.clear();
    if (likeness > 0 && likeness >= best_likeness) best.push_back(column);
    best_likeness = std::max(best_likeness, likeness);
  }
  if (best.empty()) return nullptr;
  if (best.size() > 1) {
    table.reading.refuse(
        "the rows seem to be percentiles, not samples, but {} and {} could each be the probability; add a header such "
        "as percentile,latency_ms",
        best[0]->called(), best[1]->called());
  }
  if (table.stated_rows) return best[0];
  const bool is_named = !table.layout.header.empty() && table.latencies(best[0])[0]->is({latency});
  // Whole numbers that end at 100 may as well be counts.
  if (best_likeness < 2 && (!is_named || best[0]->is_whole())) {
    table.reading.refuse_ambiguous_rows(
        best[0]->called() + " rises with the latencies, as the probability of a CDF would",
        {Rows::percentiles, Rows::cumulative, Rows::samples});
  }
  table.reading.notice("the rows are read as percentiles, with {} as their probability", best[0]->called());
  return best[0];
}

Series read_percentile_rows(Table& table, const TableColumn& probabilities) {
  Reading& reading = table.reading;
  const TableColumn& column = table.choose(percentile_values(table, probabilities));
  const CellReader values = table.durations(column);
  std::vector<PercentileRow> rows;
  std::optional<double> total;
  for_each_point(table, {&probabilities, &column}, [&](const Cells& cells) {
    const std::string& label = cells[probabilities.index];
    const std::string& value = cells[column.index];
    const auto number = is_number_in_any_style(label) ? number_in(reading, probabilities.style, label) : std::nullopt;
    const std::optional<double> p = number ? reading.checked(number, label) : probability_of_label(label);
    if (is_one_of(label, {"count", "n"})) total = parse_number(value);
    if (!p && !statistic_in(label) && !is_one_of(label, {"count", "n", "total", "sum"}))
      reading.fail("{} is not understood as a percentile; write one as in p99", quote(label));
    if (!p && std::ranges::any_of(label, is_digit))
      reading.notice("the row {} is not understood, and left out; write a percentile as in p99", quote(label));
    if (p && value.empty()) reading.notice("percentiles whose cell is empty are left out");
    if (!p || value.empty() || is_infinite(value)) return false;
    reading.hold();
    rows.push_back({*p, number.has_value(), values.duration(value), reading.line_number()});
    return true;
  });
  scale_probabilities(reading, rows, probabilities.is({exceedance}));

  // A long table may round its percentiles until they repeat.
  const bool is_cdf = probabilities.numbers.size() == table.first_rows.size() &&
                      std::ranges::is_sorted(probabilities.numbers) && std::ranges::is_sorted(column.numbers);
  constexpr std::size_t max_in_a_summary = 20;
  const bool is_summary = rows.size() <= max_in_a_summary && !contains_any(lower(probabilities.name), {"cdf", "cum"});
  Series series{.file_format = "percentiles",
                .form = is_summary ? Series::Form::summary : Series::Form::curve,
                .unit = values.unit(),
                .cdf_points = points_of(reading, rows, is_cdf || probabilities.is({exceedance}))};
  if (total >= 1 && total < 0x1p63) series.count = static_cast<std::uint64_t>(*total);
  return series;
}

}  // namespace quorumsim::input
