// A table in which each row is a value or a bucket, with its own count or the count so far.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "app/import/percentiles.hpp"
#include "app/import/table/mixed_series.hpp"
#include "app/import/table/table.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

using enum Traits::Meaning;

/// Counts rise and fall smoothly over a wide range, whereas each sample is unlike the last.
bool is_shaped_like_counts(const Traits& column) {
  const std::vector<double>& counts = column.numbers;
  const auto [fewest, most] = std::ranges::minmax(counts);
  if (most < 5 * std::max(fewest, 1.0)) return false;
  const auto size = static_cast<double>(counts.size());
  double travel = 0;
  double squared_steps = 0;
  double sum = 0;
  double squares = 0;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    const double height = std::log1p(counts[i]);
    sum += height;
    squares += height * height;
    if (i == 0) continue;
    travel += std::abs(counts[i] - counts[i - 1]);
    squared_steps += std::pow(height - std::log1p(counts[i - 1]), 2);
  }
  // A few have one peak. For more, von Neumann's ratio is far below the 2 of independent draws.
  constexpr double few = 15;
  return size <= few ? travel <= 2 * (most - fewest) : squared_steps < 0.5 * (squares - sum * sum / size);
}

/// Finds a histogram's edges, or else the first column that could be its values.
std::optional<HistogramColumns> histogram_axis(const Table& table) {
  const Indices lower_edges = table.numbers_meaning({lower_edge});
  HistogramColumns found;
  for (const Traits::Meaning meaning : {upper_edge, range, lower_edge, some_edge, latency, unknown}) {
    const Indices candidates = meaning == range ? table.columns_meaning({range}) : table.numbers_meaning({meaning});
    if (candidates.empty()) continue;
    found.axis = candidates.front();
    if (meaning == upper_edge && !lower_edges.empty()) found.lower_edge = lower_edges.front();
    found.has_edges = meaning != latency && meaning != unknown;
    if (meaning != unknown) return found;
    // With no heading to go by, the values are the first column that rises, and a next one may be the upper edge.
    const auto rising = std::ranges::find_if(candidates, [&](std::size_t i) { return table.traits[i].rises(); });
    if (rising != candidates.end()) found.axis = *rising;
    const std::vector<double>& lows = table.traits[found.axis].numbers;
    if (found.axis + 2 < table.traits.size() && lows.size() > 1 &&
        table.traits[found.axis + 1].numbers.size() == lows.size() &&
        std::equal(lows.begin() + 1, lows.end(), table.traits[found.axis + 1].numbers.begin())) {
      found.lower_edge = found.axis++;
      found.has_edges = true;
    }
    return found;
  }
  return std::nullopt;
}

/// Whether a column gives each row a name of its own, as in "host,count,latency", whose latencies are means.
bool has_named_rows(const Table& table) {
  for (std::size_t i = 0; i < table.traits.size(); ++i) {
    std::set<std::string> names;
    for (const Cells& row : table.first_rows) names.insert(i < row.size() ? row[i] : "");
    if (!table.layout.columns[i].numeric && table.is_label(i) && names.size() == table.first_rows.size()) return true;
  }
  return false;
}

struct Bin {
  /// Unknown until the bins are in order, if the table has only the other edge.
  std::optional<double> low;
  /// The upper edge, or the value if the rows are values with their counts.
  double high;
  double count;
  std::uint64_t line;
};

/// Makes cells such as "1-2 ms" into their upper edges, so that the usual rules find their unit and their style.
void keep_upper_edges(Table& table, std::size_t column) {
  for (Cells& row : table.layout.rows) {
    const std::optional<Range> range = column < row.size() ? range_in(row[column]) : std::nullopt;
    if (range) row[column] = is_infinite(range->high) ? range->low : range->high;
  }
}

class HistogramRows {
 public:
  HistogramRows(Table& table, const HistogramColumns& columns)
      : table_(table), reading_(table.reading), columns_(columns), axis_(table.traits[columns.axis]) {}

  Series read() {
    Indices edges{columns_.axis};
    if (columns_.lower_edge) edges.push_back(*columns_.lower_edge);
    counts_ = table_.choose(columns_.counts, /*may_ask_for_any=*/false, edges);
    const TimeUnit unit = read_bins();
    std::ranges::stable_sort(bins_, {}, &Bin::high);
    const bool cumulative = are_cumulative();
    if (cumulative) take_differences();
    const bool of_values = !cumulative && !columns_.lower_edge && !axis_.is({range}) &&
                           (table_.said ? table_.said == Rows::counts : axis_.is({latency, unknown}));
    Series series = of_values ? series_of_values() : series_of_edges(cumulative);
    if (table_.traits[counts_].is({share})) series.count.reset();
    series.file_format = cumulative ? "cumulative" : of_values ? "counts" : "buckets";
    series.name = reading_.chosen();
    series.unit = unit;
    return series;
  }

 private:
  TimeUnit read_bins() {
    if (axis_.is({range})) keep_upper_edges(table_, columns_.axis);
    const CellReader highs = table_.durations(columns_.axis);
    const CellReader lows = table_.durations(columns_.lower_edge.value_or(columns_.axis));
    const auto edge = [&](const CellReader& cells, std::string_view cell) {
      return is_infinite(cell) ? never : cells.duration_in(highs.unit(), cell);
    };
    const Indices used{columns_.axis, counts_, columns_.lower_edge.value_or(counts_)};
    MixedSeries mixed(table_, used);
    table_.for_each({.needed = std::ranges::max(used) + 1}, [&](const Cells& cells) {
      const std::string& value = cells[columns_.axis];
      if (is_one_of(value.empty() ? cells[0] : value, {"total", "sum", "all"})) return;
      Bin bin{.count = table_.count_in(cells, counts_), .line = reading_.line_number()};
      const std::optional<Range> both = axis_.is({range}) ? range_in(value) : std::nullopt;
      bin.high = edge(highs, both ? both->high : value);
      if (both && !both->low.empty()) bin.low = edge(lows, both->low);
      if (columns_.lower_edge) bin.low = edge(lows, cells[*columns_.lower_edge]);
      if (bin.low > bin.high) reading_.fail("this bucket ends below its start");
      reading_.hold();
      bins_.push_back(bin);
      mixed.add(cells);
    });
    mixed.require_one_label(reading_.chosen());
    if (bins_.empty()) reading_.refuse("no latency measurements: the histogram is empty");
    return highs.unit();
  }

  bool are_cumulative() const {
    if (table_.said) return table_.said == Rows::cumulative;
    if (table_.traits[counts_].is({cumulative_count})) return true;
    const std::string heading = quote(table_.name_of(counts_));
    const bool is_le = is_one_of(without_unit(table_.name_of(columns_.axis)), {"le"});
    if (!axis_.is({latency, unknown}) && !columns_.lower_edge) refuse_repeats();
    if (std::ranges::is_sorted(bins_, {}, &Bin::count)) {
      if (is_le || (bins_.back().high == never && !bins_.back().low && bins_.size() > 2)) return true;
      const bool is_flat = bins_.front().count == bins_.back().count;
      if (is_flat || (bins_.size() < 3 && !axis_.is({upper_edge}))) return false;
      reading_.refuse_doubtful_rows("the counts in " + heading + " never fall, so they may be running totals",
                                    {Rows::cumulative, Rows::buckets, Rows::counts});
    }
    // Counts that fall somewhere after "le" are a heat map's, or a histogram's that is damaged.
    if (is_le)
      reading_.refuse_doubtful_rows("the counts under \"le\" should be cumulative, but they fall", {Rows::buckets});
    if (std::ranges::is_sorted(bins_, std::greater(), &Bin::count) &&
        contains_any(lower(heading), {"above", "over", "greater", "slower"})) {
      reading_.refuse("the counts in " + heading +
                      " seem to be of what is above each latency; give the count at or below it");
    }
    return false;
  }

  void refuse_repeats() const {
    const auto repeat = std::ranges::adjacent_find(bins_, {}, &Bin::high);
    if (repeat == bins_.end()) return;
    reading_.fail_at(
        repeat[1].line,
        fmt::format("this bucket is also on line {}; if a column tells several histograms apart, select one as "
                    "in {}{{column=value}}",
                    repeat->line, printable(table_.name_of(columns_.axis))));
  }

  void take_differences() {
    refuse_repeats();
    for (std::size_t i = bins_.size(); i-- > 1;) {
      if (bins_[i].count < bins_[i - 1].count) reading_.fail_at(bins_[i].line, "the cumulative count falls");
      bins_[i].count -= bins_[i - 1].count;
    }
  }

  Series series_of_values() const {
    std::map<double, double> counts;
    for (const Bin& bin : bins_) {
      if (bin.count > 0) counts[bin.high] += bin.count;
    }
    // Each value is a bucket with no width.
    double total = 0;
    for (auto& entry : counts) entry.second = total += entry.second;
    Series series = series_of_buckets(reading_, counts);
    series.form = Series::Form::buckets;
    std::vector<CdfPoint> steps;
    for (auto top = series.cdf_points.begin() + 1; top != series.cdf_points.end(); ++top) {
      steps.insert(steps.end(), {{top[-1].probability, top->value}, *top});
    }
    series.cdf_points = steps;
    return series;
  }

  Series series_of_edges(bool cumulative) {
    const bool starts_at_zero = bins_.front().high == 0 && bins_.front().count > 0;
    const bool in_doubt = axis_.is({some_edge}) && !cumulative && !table_.said;
    if (in_doubt) {
      reading_.notice(fmt::format("{} is read as the {} of each bucket; head it lower or upper to say which",
                                  quote(table_.name_of(columns_.axis)), starts_at_zero ? "start" : "top"));
    }
    if (axis_.is({lower_edge}) || (in_doubt && starts_at_zero)) {
      for (std::size_t i = 0; i < bins_.size(); ++i)
        bins_[i].low = std::exchange(bins_[i].high, i + 1 < bins_.size() ? bins_[i + 1].high : never);
    }
    std::map<double, double> at_or_below;
    double total = 0;
    for (std::size_t i = 0; i < bins_.size(); ++i) {
      const Bin& bin = bins_[i];
      if (i > 0 && bin.low) {
        const Bin& last = bins_[i - 1];
        const bool same = last.low == bin.low && last.high == bin.high;
        if (*bin.low < last.high && !same)
          reading_.fail_at(bin.line, fmt::format("this bucket overlaps that on line {}", last.line));
        at_or_below.try_emplace(*bin.low, total);
      }
      at_or_below[bin.high] = total += bin.count;
    }
    return series_of_buckets(reading_, at_or_below, bins_.front().low.value_or(0));
  }

  Table& table_;
  Reading& reading_;
  const HistogramColumns& columns_;
  const Traits& axis_;
  std::size_t counts_ = 0;
  std::vector<Bin> bins_;
};

}  // namespace

std::optional<HistogramColumns> named_histogram(const Table& table) {
  std::optional<HistogramColumns> found = histogram_axis(table);
  if (!found) return std::nullopt;
  const bool plain = !table.said && !found->has_edges;
  // Each kind is a fallback for those before it: a table may have counts, their shares and their running total.
  for (const Traits::Meaning meaning :
       {table.said == Rows::cumulative ? cumulative_count : count, count, share, cumulative_count}) {
    if (!found->counts.empty()) break;
    found->counts = table.numbers_meaning({meaning});
    std::erase_if(found->counts, [&](std::size_t i) {
      const Traits& column = table.traits[i];
      const bool says_nothing = column.is_index() || (column.is_constant() && column.numbers[0] == 1);
      return (plain && says_nothing && meaning == count) ||
             (meaning == share && !table.said && !column.sums_to_one()) ||
             (meaning == cumulative_count && plain && !table.traits[found->axis].is_monotone());
    });
  }
  if (found->counts.empty()) return std::nullopt;
  if (table.said) return found;
  Indices others = table.latencies(found->axis);
  std::erase_if(others, [&](std::size_t i) {
    return i == found->lower_edge || (found->has_edges && !table.traits[i].is({latency}));
  });
  const bool has_row_names =
      !table.columns_meaning({clock}).empty() ||
      (!table.traits[found->axis].rises() && (!table.numbers_meaning({other, rate}).empty() || has_named_rows(table)));
  if (!others.empty() || (plain && has_row_names)) {
    table.reading.refuse_doubtful_rows(
        table.called(found->counts[0]) + " suggests that each row is a summary of several operations, not a sample",
        {Rows::counts, Rows::samples});
  }
  return found;
}

std::optional<HistogramColumns> histogram_by_shape(const Table& table) {
  std::optional<HistogramColumns> found = histogram_axis(table);
  if (!found) return std::nullopt;
  const Traits& axis = table.traits[found->axis];
  const bool is_le = is_one_of(without_unit(table.name_of(found->axis)), {"le"});
  const bool sure = table.said || is_le || axis.is({range}) ||
                    (found->has_edges && axis.rises() && table.numbers_meaning({latency}).empty());
  for (const std::size_t i : table.numbers_meaning({unknown, some_count, share, rate, errors})) {
    const Traits& column = table.traits[i];
    if (i == found->axis || i == found->lower_edge || (column.is({rate, errors}) && !is_le)) continue;
    const bool varies =
        !column.is_index() && std::ranges::max(column.numbers) >= 3 * std::max(1.0, std::ranges::min(column.numbers));
    const bool counts = column.is_whole() && (sure || (varies && !table.is_label(i)));
    if (counts || is_le || table.said || column.sums_to_one() || (column.is({share}) && axis.rises()))
      found->counts.push_back(i);
  }
  if (found->counts.empty() || (axis.is({range}) && !table.numbers_meaning({latency}).empty())) return std::nullopt;
  // "start" and "end" may also be those of an operation.
  const auto is_smooth = [&](std::size_t i) {
    return is_shaped_like_counts(table.traits[i]) || table.traits[i].sums_to_one();
  };
  if (sure && (!found->lower_edge || table.said || std::ranges::all_of(found->counts, is_smooth))) return found;
  if (!axis.rises() || axis.numbers.size() < (axis.is({latency}) ? 3 : 4)) return std::nullopt;
  // Without a heading, what rises may be a clock, or the number of the row.
  const bool is_asked_for =
      table.reading.request().select == std::to_string(found->axis + 1) && table.traits.size() == 2;
  const auto is_said_to_count = [&](std::size_t i) { return table.traits[i].is({some_count}) && is_smooth(i); };
  if (axis.is({latency}) && std::ranges::all_of(found->counts, is_said_to_count)) return found;
  const auto smooth = static_cast<std::size_t>(std::ranges::count_if(found->counts, is_smooth));
  if (axis.is({unknown}) && !is_asked_for && 2 * smooth + 1 < table.traits.size()) return std::nullopt;
  table.reading.refuse_doubtful_rows(fmt::format("{} only rises, and {} could be its counts", table.called(found->axis),
                                                 table.called(found->counts[0])),
                                     {Rows::counts, Rows::buckets, Rows::cumulative, Rows::samples});
}

Series read_histogram(Table& table, const HistogramColumns& columns) { return HistogramRows(table, columns).read(); }

}  // namespace quorumsim::input
