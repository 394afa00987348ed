// A plain list of samples, or delimited text in which each column of numbers is a series.

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <string>
#include <vector>

#include "app/input/latency/counter.hpp"
#include "app/input/latency/formats/column_layout.hpp"
#include "app/input/latency/formats/formats.hpp"
#include "app/input/latency/formats/table_rows.hpp"
#include "app/input/latency/stated_unit.hpp"
#include "app/input/latency/words.hpp"
#include "app/input/units.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

bool is_row_label(const std::string& name) {
  return lower(name).starts_with("timestamp") ||
         is_one_of(name, {"", "#", "id", "index", "row", "seq", "date", "epoch", "ts"});
}

/// Read as samples, a table of percentiles or of counts would give a plausible and wrong distribution.
void check_rows_are_samples(Reading& reading, const ColumnLayout& layout, std::size_t chosen) {
  for (std::size_t i = 0; i < layout.columns.size(); ++i) {
    const std::string& name = layout.columns[i].name;
    if (i == chosen) continue;
    if (is_one_of(name, {"percentile", "quantile", "percentage served"})) {
      reading.refuse("the column " + quote(name) +
                     " shows that the rows are percentiles, not samples; give them to a " +
                     "delay of type percentiles");
    }
    if (is_one_of(name, {"count", "frequency", "weight"})) {
      reading.notice("each row counts as one sample, whatever the column " + quote(name) + " says");
    }
  }
}

std::size_t choose_column(Reading& reading, const ColumnLayout& layout) {
  const bool selected = reading.request().select.has_value();
  const bool named = !layout.header.empty();
  const auto measures = [&](const ColumnLayout::Column& column) {
    return column.numeric && !(named && is_row_label(column.name));
  };
  const bool any_measures = std::ranges::any_of(layout.columns, measures);
  std::vector<std::size_t> indices;
  std::vector<Reading::Candidate> candidates;
  for (std::size_t i = 0; i < layout.columns.size(); ++i) {
    const ColumnLayout::Column& column = layout.columns[i];
    // A column of text may be selected, so that its first bad cell is named.
    const bool asked_for = selected && lower(column.name) == lower(trim(*reading.request().select));
    if (!asked_for && !(selected || !any_measures ? column.numeric : measures(column))) continue;
    const std::string number = std::to_string(i + 1);
    indices.push_back(i);
    candidates.push_back(
        {column.name.empty() && layout.columns.size() > 1 ? number : column.name, {number, without_unit(column.name)}});
  }
  if (candidates.empty()) reading.refuse("no latency measurements: no column holds numbers");
  return indices[reading.choose(candidates)];
}

/// Turns the cells of one column, or of a file's only row, into measurements.
class ColumnReader {
 public:
  ColumnReader(Reading& reading, const ColumnLayout& layout, const std::vector<std::size_t>& columns)
      : reading_(reading), cells_(reading, layout, columns, style_of(layout, columns)) {}

  void add(std::string_view cell) {
    if (cell.empty()) {
      ++empty_cells_;
    } else {
      counter_.add(cells_.duration(cell));
    }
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

/// Gives a row's value the unit that a column called "unit" has for it.
void append_unit(std::vector<std::string>& cells, const ColumnLayout& layout, std::size_t column) {
  if (layout.columns[column].unit || column >= cells.size()) return;
  std::string& value = cells[column];
  for (std::size_t i = 0; i < std::min(cells.size(), layout.columns.size()); ++i) {
    const ColumnLayout::Column& other = layout.columns[i];
    if (other.numeric || value.empty() || !is_digit(value.back())) continue;
    if (is_one_of(other.name, {"unit", "units"}) && parse_time_unit(cells[i])) value += " " + cells[i];
  }
}

Series read_columns(Reading& reading) {
  ColumnLayout layout = detect_layout(reading);
  const bool one_line = layout.rows.size() == 1 && layout.header.empty() && !reading.request().select &&
                        std::ranges::all_of(layout.columns, [](const auto& column) { return column.numeric; });
  if (one_line) {
    std::vector<std::size_t> all(layout.columns.size());
    std::iota(all.begin(), all.end(), 0);
    ColumnReader reader(reading, layout, all);
    for (std::vector<std::string> cells; next_row(reading, layout, cells);) {
      for (const std::string& cell : cells) reader.add(cell);
    }
    return reader.series();
  }
  const std::size_t column = choose_column(reading, layout);
  check_rows_are_samples(reading, layout, column);
  if (ColumnLayout::Column& chosen = layout.columns[column]; !chosen.unit) {
    chosen.unit = heading_unit(reading, chosen.name, layout.header);
  }
  for (std::vector<std::string>& cells : layout.rows) append_unit(cells, layout, column);
  ColumnReader reader(reading, layout, {column});
  for_each_row(reading, layout, {.needed = column + 1, .first_is_label = column > 0},
               [&](std::vector<std::string>& cells) {
                 append_unit(cells, layout, column);
                 reader.add(cells[column]);
               });
  Series series = reader.series();
  series.name = reading.chosen();
  return series;
}

}  // namespace

const LatencyFormat columns_format{"samples", nullptr, read_columns};

}  // namespace quorumsim::input
