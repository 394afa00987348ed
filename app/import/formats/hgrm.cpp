// HdrHistogram percentile tables, as text or CSV: rows of value, percentile, total count and 1/(1−percentile).

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "app/import/formats/formats.hpp"
#include "app/import/stated_unit.hpp"
#include "app/tabular/csv.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

std::vector<std::string> cells_of(std::string_view line) {
  std::vector<std::string> cells;
  const std::vector<std::string_view> spaced = words(line);
  const bool by_spaces = spaced.size() >= 3 && parse_printed(spaced[0]) && !spaced[0].ends_with(',');
  if (by_spaces) return {spaced.begin(), spaced.end()};
  split_row(line, contains(line, ";") ? ';' : contains(line, "\t") ? '\t' : contains(line, "|") ? '|' : ',', cells);
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

bool starts_a_row(std::string_view line) {
  const std::size_t first = line.find_first_not_of(" \t\"-");
  return first != std::string_view::npos && is_digit(line[first]);
}

constexpr std::size_t max_title_bytes = 1 << 20;

Series read_hgrm(Reading& reading) {
  std::vector<Reading::Candidate> tables;
  std::vector<std::string> titles;
  std::size_t title_bytes = 0;
  for (std::string_view line; reading.next_printed(line);) {
    const std::string text = lower(line);
    if (!is_hgrm_heading(text)) {
      if (!line.starts_with("#[") && (title_bytes += line.size() + 1) < max_title_bytes) titles.emplace_back(line);
      continue;
    }
    const std::optional<TimeUnit> unit = unit_in_name(words(text.substr(0, text.find("percentile")), ",;\"").front());
    tables.emplace_back().read = [&, unit, above = std::exchange(titles, {}),
                                  table = read_hgrm_rows(reading)]() mutable {
      if (table.cdf_points.empty()) reading.refuse("no latency measurements: the histogram is empty");
      table.unit = unit_under_titles(reading, unit, above);
      return table;
    };
  }
  return reading.pick(std::move(tables));
}

}  // namespace

bool is_hgrm_heading(std::string_view line) {
  const std::size_t value = line.find("value");
  const std::size_t percentile = line.find("percentile");
  const std::size_t count = std::min(line.find("totalcount"), line.find("total count"));
  return value < percentile && percentile < count && count != std::string_view::npos;
}

Series read_hgrm_rows(Reading& reading) {
  Series series{.form = Series::Form::curve};
  reading.hold();
  std::vector<CdfPoint>& points = series.cdf_points;
  for (std::string_view line; reading.next_printed(line);) {
    const std::vector<std::string> cells = cells_of(line);
    if (cells.empty()) continue;
    if (!starts_a_row(line) && contains(lower(line), "[mean")) {
      if (points.empty()) return series;
      break;
    }
    if (cells.size() < 3) reading.fail("expected a value, a percentile and a count, but found {}", quote(line));
    const CdfPoint point{reading.number(cells[1]), reading.number(cells[0])};
    const std::uint64_t count = reading.count(cells[2]);
    if (point.probability > 1) reading.fail("the percentile {} is above 1", quote(cells[1]));
    if (!points.empty() &&
        (point.probability < points.back().probability || point.value < points.back().value || count < series.count)) {
      reading.fail("the value, the percentile or the count is below that of the row before");
    }
    reading.hold();
    points.push_back(point);
    series.count = count;
    // With millions of values the percentile rounds to 1 early, and only the last row lacks a finite fourth column.
    const bool finite = cells.size() > 3 && parse_printed(cells[3]);
    if (point.probability == 1 && !finite) break;
  }
  if (points.empty() || points.back().probability < 1) {
    reading.fail("the percentile table is cut short: it ends before percentile 1");
  }
  if (points.front().probability == 1) points.insert(points.begin(), {0, points.front().value});
  if (series.count == 0U) points.clear();
  return series;
}

const LatencyFormat hgrm_format{"hgrm", is_hgrm_heading, read_hgrm};

}  // namespace quorumsim::input
