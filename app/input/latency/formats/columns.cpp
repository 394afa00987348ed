// A plain list of samples, or delimited text in which each column of numbers is a series.

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>
#include <string>
#include <vector>

#include "app/input/latency/counter.hpp"
#include "app/input/latency/formats/column_layout.hpp"
#include "app/input/latency/formats/formats.hpp"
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

/// "latency" for "latency_ms" or "latency (ms)".
std::string without_unit(const std::string& name) {
  const std::vector<std::string_view> parts = words(name, " _-()[]");
  if (parts.size() < 2 || !parse_time_unit(parts.back())) return name;
  return name.substr(0, name.find_last_not_of(" _-([", name.rfind(parts.back()) - 1) + 1);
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

/// Turns the cells of one column into measurements.
class ColumnReader {
 public:
  ColumnReader(Reading& reading, const ColumnLayout& layout, std::size_t first, std::size_t last)
      : reading_(reading), style_(layout.delimiter), own_unit_(layout.columns[first].unit) {
    bool any = false;
    for (const std::vector<std::string>& row : layout.rows) {
      for (std::size_t i = first; i <= last && i < row.size(); ++i) {
        const Quantity quantity = split_unit(row[i]);
        style_.observe(quantity.number);
        if (!any && !own_unit_ && quantity.unit) {
          own_unit_ = quantity.unit;
          cells_name_units_ = true;
        }
        any |= !row[i].empty();
      }
    }
    unit_ = cells_name_units_ ? reading.unit(own_unit_) : unit_under_titles(reading, own_unit_, layout.titles);
  }

  void add(std::string_view cell) {
    if (cell.empty()) {
      ++empty_cells_;
      return;
    }
    const Quantity quantity = split_unit(cell);
    if (!quantity.unit && cells_name_units_ && !reading_.request().unit && parse_printed(cell) > 0) {
      reading_.fail(fmt::format("{} has no unit, though the first value has; give {}", quote(cell),
                                reading_.request().unit_option));
    }
    const TimeUnit unit = quantity.unit.value_or(cells_name_units_ ? reading_.request().unit.value_or(unit_) : unit_);
    std::optional<double> value;
    try {
      value = style_.parse(quantity.number);
    } catch (const std::invalid_argument& error) {
      reading_.fail(error.what());
    }
    counter_.add(reading_.checked(value ? std::optional(unit.in(unit_, *value)) : value, cell));
  }

  Series series() {
    if (counter_.empty()) reading_.refuse("no latency measurements: the column is empty");
    if (empty_cells_ > 0) reading_.notice(fmt::format("empty cells are left out: {}", empty_cells_));
    Series series = counter_.series();
    series.unit = unit_;
    return series;
  }

 private:
  Reading& reading_;
  NumberStyle style_;
  std::optional<TimeUnit> own_unit_;
  bool cells_name_units_ = false;
  TimeUnit unit_;
  Counter counter_;
  std::uint64_t empty_cells_ = 0;
};

/// The next row of data that is not blank, joining the lines that a quoted cell spans.
bool next_row(Reading& reading, const ColumnLayout& layout, std::vector<std::string>& cells) {
  for (std::string_view line; reading.next(line);) {
    if (reading.line_number() < layout.first_data_line) continue;
    if (is_comment(line)) {
      // "#general,3.5" may be a row that was struck out, or one with an unlucky label.
      const bool like_a_row = layout.split(line, cells) && cells.size() > 1 && cells.size() == layout.columns.size();
      if (like_a_row && layout.delimiter != ' ') reading.notice("rows that start with # are left out as comments");
      continue;
    }
    if (!layout.split(line, cells)) {
      const std::uint64_t start = reading.line_number();
      std::string joined(line);
      do {
        if (!reading.next(line) || reading.line_number() > start + most_lines_in_a_row)
          reading.fail_at(start, "a quote is never closed");
      } while (!layout.split(joined.append(" ").append(line), cells));
    }
    while (!cells.empty() && cells.size() > layout.columns.size() && cells.back().empty()) cells.pop_back();
    if (!is_blank(cells) && cells != layout.header) return true;
  }
  return false;
}

/// Whether a row's label is that of a statistic, as under a spreadsheet's data.
bool is_statistic(std::string_view label) {
  if (label.ends_with(':')) label.remove_suffix(1);
  return !label.empty() && label.size() < 12 &&
         is_one_of(label, {"total",   "totals", "grand total", "sum", "count",   "average", "avg",   "mean",
                           "median",  "min",    "minimum",     "max", "maximum", "std",     "stdev", "stddev",
                           "std dev", "p50",    "p75",         "p90", "p95",     "p99",     "p99.9", "p999",
                           "25%",     "50%",    "75%",         "90%", "95%",     "99%",     "99.9%"});
}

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

void read_column(Reading& reading, const ColumnLayout& layout, std::size_t column, ColumnReader& reader) {
  struct Statistic {
    std::string label;
    std::string value;
    std::uint64_t line;
  };
  const std::size_t width = layout.columns.size();
  std::uint64_t rows = 0;
  std::uint64_t short_rows = 0;
  bool last_is_short = false;
  std::vector<Statistic> footer;
  for (std::vector<std::string> cells; next_row(reading, layout, cells); ++rows) {
    last_is_short = cells.size() < width;
    short_rows += last_is_short ? 1 : 0;
    if (cells.size() > std::max(width, layout.header.size()) || cells.size() <= column ||
        (last_is_short && layout.delimiter == ' ')) {
      reading.fail(fmt::format("expected {} cells, but found {}", width, cells.size()));
    }
    append_unit(cells, layout, column);
    // Statistics come last, and once each. Anywhere else, "sum" is the name of an operation.
    const bool statistic = column > 0 && is_statistic(cells[0]);
    const auto repeats = [&](const Statistic& above) { return lower(above.label) == lower(cells[0]); };
    if (!statistic || std::ranges::any_of(footer, repeats)) {
      for (const Statistic& above : footer) reader.add(above.value);
      footer.clear();
    }
    if (statistic) {
      footer.push_back({cells[0], cells[column], reading.line_number()});
    } else {
      reader.add(cells[column]);
    }
  }
  if (last_is_short && short_rows == 1 && footer.empty()) reading.fail("the last row is cut short");
  if (!footer.empty() && footer.size() == rows) {
    reading.refuse("the rows are statistics or percentiles, not samples; give them to a delay of type percentiles");
  }
  for (const Statistic& row : footer) {
    reading.notice(fmt::format("line {} is a total or another statistic, and is left out", row.line));
  }
}

Series read_columns(Reading& reading) {
  ColumnLayout layout = detect_layout(reading);
  const bool one_line = layout.rows.size() == 1 && layout.header.empty() && !reading.request().select &&
                        std::ranges::all_of(layout.columns, [](const auto& column) { return column.numeric; });
  if (one_line) {
    ColumnReader reader(reading, layout, 0, layout.columns.size() - 1);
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
  ColumnReader reader(reading, layout, column, column);
  read_column(reading, layout, column, reader);
  Series series = reader.series();
  series.name = reading.chosen();
  return series;
}

}  // namespace

const LatencyFormat columns_format{"samples", nullptr, read_columns};

}  // namespace quorumsim::input
