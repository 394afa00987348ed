// Cassandra's `nodetool proxyhistograms` and `tablehistograms` (once `cfhistograms`). Since 2.1 they print a table of
// percentiles. Before, they printed counts by bucket: a list for each latency, or one table with an Offset column.

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "app/import/counter.hpp"
#include "app/import/formats/formats.hpp"
#include "app/import/percentiles.hpp"
#include "app/tabular/units.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

bool is_table_heading(std::string_view line) {
  return (line.starts_with("percentile") || line.starts_with("offset")) && !contains(line, ",") &&
         !contains(line, ";") && contains(line, "read latency") && contains(line, "write latency");
}

bool is_bucket_list_heading(std::string_view line) {
  return line == "read latency (microseconds)" || line == "write latency (microseconds)" ||
         line == "range latency (microseconds)";
}

bool is_nodetool_line(std::string_view line) {
  return is_table_heading(line) || line == "write latency (microseconds)";
}

struct LatencyColumn {
  std::string table;
  std::string name;
  /// Its index among the cells of a row.
  std::size_t position = 0;
  std::optional<TimeUnit> unit;
  /// Min counts as percentile 0, and Max as 100.
  std::vector<CdfPoint> cdf_points;
  bool by_bucket = false;
  /// The top of each bucket, and its count.
  std::vector<std::pair<double, std::uint64_t>> buckets;
  std::uint64_t last_line = 0;
};

Series from_buckets(const LatencyColumn& column) {
  // Each bucket's top is 1.2 times that of the one before, rounded, and at least one more.
  Counter counter;
  for (const auto& [top, count] : column.buckets) {
    counter.add(std::max(0.0, std::min(std::round(top / 1.2), top - 1)), top, count);
  }
  return counter.empty() ? Series() : counter.series();
}

Series from_percentiles(const Reading& reading, const LatencyColumn& column) {
  Series series{.form = Series::Form::summary};
  std::vector<CdfPoint>& points = series.cdf_points = column.cdf_points;
  if (std::ranges::all_of(points, [](const CdfPoint& at) { return at.probability == 1 || at.value == 0; })) return {};
  std::ranges::sort(points, {}, &CdfPoint::probability);
  if (points.size() < 3 || points.front().probability > 0 || points.back().probability < 1) {
    reading.fail_at(column.last_line, "the table is cut short: it needs its percentiles, Min and Max");
  }
  widen_extremes(points);
  const auto out_of_order = [](const CdfPoint& a, const CdfPoint& b) {
    return a.probability == b.probability || a.value > b.value;
  };
  if (std::ranges::adjacent_find(points, out_of_order) != points.end()) {
    reading.fail_at(column.last_line, "the percentiles of {} repeat or fall", quote(column.name));
  }
  return series;
}

class NodetoolOutput {
 public:
  explicit NodetoolOutput(Reading& reading) : reading_(reading) {}

  void take(std::string_view line) {
    const std::string text = lower(line);
    const std::vector<std::string_view> cells = words(text);
    if (cells.empty()) return;
    const bool in_table = first_open_ < columns_.size();
    if (is_table_heading(text)) {
      open_table(words(line), text.starts_with("offset"));
    } else if (is_bucket_list_heading(text)) {
      open_table(words("Offset " + std::string(line.substr(0, line.find('(')))), true);
    } else if (in_table && text.starts_with('(')) {
      set_units(words(text, " \t()"));
    } else if (in_table && columns_.back().by_bucket && is_digit(text.front())) {
      add_buckets(cells);
    } else if (in_table && (cells[0].ends_with('%') || cells[0] == "min" || cells[0] == "max")) {
      add_percentiles(cells);
    } else {
      first_open_ = columns_.size();
      if (cells.size() == 2 && cells[1] == "histograms") table_ = words(line).front();
    }
  }

  Series chosen() {
    const bool one_table =
        std::ranges::all_of(columns_, [&](const LatencyColumn& column) { return column.table == columns_[0].table; });
    std::vector<Reading::Candidate> candidates;
    for (const LatencyColumn& column : columns_) {
      const std::string in_table(trim(column.table + " " + column.name));
      const std::string verb = column.name.substr(0, column.name.rfind(' '));
      candidates.push_back({one_table ? column.name : in_table,
                            {column.name, in_table, verb, column.table + " " + verb},
                            [&] { return series_of(column); }});
    }
    return reading_.pick(std::move(candidates));
  }

 private:
  Series series_of(const LatencyColumn& column) {
    if (!column.by_bucket && column.cdf_points.empty()) reading_.fail_at(column.last_line, "the table is cut short");
    Series series = column.by_bucket ? from_buckets(column) : from_percentiles(reading_, column);
    if (series.cdf_points.empty()) reading_.refuse("no latency measurements: {} is all zeros", quote(column.name));
    series.unit = reading_.unit(column.by_bucket ? microseconds : column.unit);
    if (lower(column.table) == "proxy" || (column.table.empty() && has_ranges_)) reading_.notice_coordinator();
    return series;
  }

  /// Headings may be only one space apart, so each is known by its last word.
  void open_table(const std::vector<std::string_view>& heading, bool by_bucket) {
    first_open_ = columns_.size();
    width_ = 1;
    std::string name;
    for (std::size_t i = 1; i < heading.size(); ++i) {
      name += (name.empty() ? "" : " ") + std::string(heading[i]);
      const std::string word = lower(heading[i]);
      if (!is_one_of(word, {"latency", "sstables", "size", "count"})) continue;
      if (word == "latency") {
        reading_.hold();
        has_ranges_ |= lower(name) == "range latency";
        columns_.push_back({.table = table_,
                            .name = name,
                            .position = width_,
                            .by_bucket = by_bucket,
                            .last_line = reading_.line_number()});
      }
      ++width_;
      name.clear();
    }
  }

  /// Columns without a unit leave a gap in this row, but every latency has one.
  void set_units(const std::vector<std::string_view>& names) {
    std::size_t next = first_open_;
    for (const std::string_view name : names) {
      const std::optional<TimeUnit> unit = parse_time_unit(name);
      if (unit && next < columns_.size()) columns_[next++].unit = unit;
    }
  }

  void check_width(const std::vector<std::string_view>& cells) const {
    if (cells.size() != width_) reading_.fail("this row has more or fewer cells than the heading; is it cut short?");
  }

  void add_buckets(std::vector<std::string_view> cells) {
    std::erase(cells, "us:");
    check_width(cells);
    for (std::size_t i = first_open_; i < columns_.size(); ++i) {
      reading_.hold();
      columns_[i].buckets.emplace_back(reading_.number(cells[0]), reading_.count(cells[columns_[i].position]));
    }
  }

  void add_percentiles(const std::vector<std::string_view>& cells) {
    check_width(cells);
    const std::string_view label = cells[0];
    const double percent = label == "min"   ? 0
                           : label == "max" ? 100
                                            : reading_.number(label.substr(0, label.size() - 1));
    if (percent > 100) reading_.fail("a percentile cannot be above 100%");
    for (std::size_t i = first_open_; i < columns_.size(); ++i) {
      LatencyColumn& column = columns_[i];
      // Cassandra prints NaN for a histogram that is empty or has overflowed.
      const std::string_view cell = cells[column.position];
      reading_.hold();
      column.cdf_points.push_back({percent / 100, cell == "nan" ? 0 : reading_.number(cell)});
      column.last_line = reading_.line_number();
    }
  }

  Reading& reading_;
  std::string table_;
  std::vector<LatencyColumn> columns_;
  /// The columns from here on belong to the table being read.
  std::size_t first_open_ = 0;
  std::size_t width_ = 0;
  /// Only proxyhistograms times range reads, so they identify its output even if the title is missing.
  bool has_ranges_ = false;
};

}  // namespace

const LatencyFormat nodetool_format{"nodetool", is_nodetool_line, read_printed<NodetoolOutput>};

}  // namespace quorumsim::input
