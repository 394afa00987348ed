// A table in which each row is a percentile, or a point of a CDF.

#include <fmt/core.h>

#include <algorithm>

#include "app/import/percentiles.hpp"
#include "app/import/table/mixed_series.hpp"
#include "app/import/table/table.hpp"
#include "app/tabular/units.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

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
std::vector<CdfPoint> cdf_points_of(const Reading& reading, const std::vector<PercentileRow>& rows, bool is_cdf) {
  std::vector<CdfPoint> cdf_points;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const PercentileRow& row = rows[i];
    if (i > 0) {
      const PercentileRow& last = rows[i - 1];
      if (row.value < last.value || (!is_cdf && row.probability == last.probability && row.value != last.value)) {
        reading.fail_at(
            row.line,
            fmt::format(
                "this percentile does not agree with that on line {}: the rows are percentiles, not samples, "
                "so they must rise. If a column tells several series apart, select one as in name{{column=value}}",
                last.line));
      }
      if (last.probability == 1) break;
      if (row.probability == 0) cdf_points.clear();
    }
    cdf_points.push_back({row.probability, row.value});
  }
  if (cdf_points.size() < 2 || cdf_points.front().probability == cdf_points.back().probability) {
    reading.refuse("no latency distribution: the rows are percentiles, not samples, and it takes two");
  }
  return cdf_points;
}

}  // namespace

Series read_percentile_rows(Table& table, const RowPlan& plan) {
  Reading& reading = table.reading;
  const std::size_t column = table.choose(plan.series);
  const CellReader values = table.durations(column);
  const NumberStyle style = table.layout.style_of({plan.axis});
  MixedSeries mixed(table, {plan.axis, column});
  std::vector<PercentileRow> rows;
  std::optional<double> count;
  table.for_each({.needed = std::max(plan.axis, column) + 1}, [&](const Cells& cells) {
    const std::string& label = cells[plan.axis];
    const std::optional<double> number =
        is_number_in_any_style(label) ? number_in(reading, style, label) : std::nullopt;
    const std::optional<double> probability = number ? reading.checked(number, label) : probability_of_label(label);
    if (is_one_of(label, {"count", "n"})) count = parse_number(cells[column]);
    if (!probability && !statistic_in(label) && !is_one_of(label, {"count", "n", "total", "sum"}))
      reading.fail(quote(label) + " is not understood as a percentile; write one as in p99");
    if (!probability && std::ranges::any_of(label, is_digit))
      reading.notice(
          fmt::format("the row {} is not understood, and left out; write a percentile as in p99", quote(label)));
    if (probability && cells[column].empty()) reading.notice("percentiles whose cell is empty are left out");
    if (!probability || cells[column].empty() || is_infinite(cells[column])) return;
    reading.hold();
    rows.push_back({*probability, number.has_value(), values.duration(cells[column]), reading.line_number()});
    mixed.add(cells);
  });
  mixed.require_one_label(reading.chosen());
  scale_probabilities(reading, rows, table.traits[plan.axis].is({Traits::Meaning::exceedance}));

  // A long table may round its percentiles until they repeat.
  constexpr std::size_t max_in_a_summary = 20;
  const bool is_cdf = table.traits[plan.axis].numbers.size() == table.first_rows.size() &&
                      std::ranges::is_sorted(table.traits[plan.axis].numbers) &&
                      std::ranges::is_sorted(table.traits[column].numbers);
  const bool is_summary =
      rows.size() <= max_in_a_summary && !contains_any(lower(table.name_of(plan.axis)), {"cdf", "cum"});
  Series series{
      .name = reading.chosen(),
      .file_format = "percentiles",
      .form = is_summary ? Series::Form::summary : Series::Form::curve,
      .unit = values.unit(),
      .cdf_points = cdf_points_of(reading, rows, is_cdf || table.traits[plan.axis].is({Traits::Meaning::exceedance}))};
  if (count >= 1 && count < 0x1p63) series.count = static_cast<std::uint64_t>(*count);
  return series;
}

}  // namespace quorumsim::input
