// A table in which each row is a value or a bucket, with its own count or the count so far.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "app/import/percentiles.hpp"
#include "app/import/table/table.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

using enum TableColumn::Meaning;

/// Counts rise and fall smoothly over a wide range, whereas each sample is unlike the last.
bool is_shaped_like_counts(const TableColumn& column) {
  const std::vector<double>& counts = column.numbers;
  const auto [min, max] = std::ranges::minmax(counts);
  if (max < 5 * std::max(min, 1.0)) return false;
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
  // A few counts must have a single peak. For more, von Neumann's ratio must be far below the 2 of independent draws.
  constexpr double few = 15;
  return size <= few ? travel <= 2 * (max - min) : squared_steps < 0.5 * (squares - sum * sum / size);
}

/// Whether a column gives each row a name of its own, as in "host,count,latency", whose latencies are means.
bool has_named_rows(const Table& table) {
  return std::ranges::any_of(table.columns, [&](const TableColumn& column) {
    std::set<std::string> names;
    for (const Cells& row : table.first_rows) names.insert(cell_or_empty(row, column.index));
    return !column.numeric && column.is_label && names.size() == table.first_rows.size();
  });
}

/// The columns that say which latencies each row of a histogram counts.
struct Axis {
  /// The values, or one edge of each bucket. Null if no column could be either.
  const TableColumn* values = nullptr;
  /// The lower edges, if buckets have both.
  const TableColumn* lows = nullptr;

  Columns columns() const { return lows ? Columns{values, lows} : Columns{values}; }
  bool has_edges() const { return lows != nullptr || !values->is({latency, unknown}); }
  /// Whether the heading is Prometheus's "le", for "less than or equal".
  bool is_le() const { return lower(without_unit(values->name)) == "le"; }
};

/// Finds a histogram's edges, or else the first column that could be its values.
Axis find_axis(const Table& table) {
  const Columns lower_edges = table.numbers_meaning({lower_edge});
  for (const TableColumn::Meaning meaning : {upper_edge, range, lower_edge, some_edge, latency}) {
    const Columns named = meaning == range ? table.columns_meaning({range}) : table.numbers_meaning({meaning});
    if (!named.empty()) return {named[0], meaning == upper_edge && !lower_edges.empty() ? lower_edges[0] : nullptr};
  }
  // With no heading to go by, the values are the first column that rises, and the next one may be their upper edges.
  const Columns unnamed = table.numbers_meaning({unknown});
  if (unnamed.empty()) return {};
  const auto rising = std::ranges::find_if(unnamed, &TableColumn::rises);
  const TableColumn& first = rising == unnamed.end() ? *unnamed[0] : **rising;
  if (first.index + 2 >= table.columns.size() || first.numbers.size() < 2) return {&first};
  const TableColumn& next = table.columns[first.index + 1];
  const bool adjoin = next.numbers.size() == first.numbers.size() &&
                      std::equal(first.numbers.begin() + 1, first.numbers.end(), next.numbers.begin());
  return adjoin ? Axis{&next, &first} : Axis{&first};
}

struct Bin {
  /// If the table has only one edge, this is unknown until the bins are in order.
  std::optional<double> low;
  /// The upper edge, or the value if the rows are values with their counts.
  double high;
  double count;
  std::uint64_t line;
};

class HistogramRows {
 public:
  /// `counts` has a column for each series, of which the user chooses one.
  HistogramRows(Table& table, const Axis& axis, const Columns& counts)
      : table_(table),
        reading_(table.reading),
        axis_(axis),
        values_(*axis.values),
        counts_(table.choose(counts, /*may_ask_for_any=*/false, axis.columns())) {}

  Series read() {
    const TimeUnit unit = read_bins();
    std::ranges::stable_sort(bins_, {}, &Bin::high);
    const bool cumulative = are_cumulative();
    if (cumulative) take_differences();
    const bool of_values = !cumulative && !axis_.lows && !values_.is({range}) &&
                           (table_.stated_rows ? table_.stated_rows == Rows::counts : !axis_.has_edges());
    Series series = of_values ? series_of_values() : series_of_edges(cumulative);
    if (counts_.is({share})) series.count.reset();
    series.file_format = cumulative ? "cumulative" : of_values ? "counts" : "buckets";
    series.unit = unit;
    return series;
  }

 private:
  std::optional<Range> range_of(std::string_view cell) const {
    return values_.is({range}) ? range_in(cell) : std::nullopt;
  }

  TimeUnit read_bins() {
    // With "1-2 ms" cut down to one edge, the usual rules find the unit and the style of the numbers.
    for (Cells& row : table_.layout.rows) {
      if (const std::optional<Range> both = range_of(cell_or_empty(row, values_.index)))
        row[values_.index] = is_infinite(both->high) ? both->low : both->high;
    }
    const TableColumn& starts = axis_.lows ? *axis_.lows : values_;
    const CellReader highs = table_.durations(values_);
    const CellReader lows = table_.durations(starts);
    const auto edge = [&](const CellReader& cells, std::string_view cell) {
      return is_infinite(cell) ? never : cells.duration_in(highs.unit(), cell);
    };
    for_each_point(table_, {&values_, &starts, &counts_}, [&](const Cells& cells) {
      const std::string& value = cells[values_.index];
      if (is_one_of(value.empty() ? cells[0] : value, {"total", "sum", "all"})) return false;
      Bin bin{.count = table_.count_in(cells, counts_), .line = reading_.line_number()};
      const std::optional<Range> both = range_of(value);
      bin.high = edge(highs, both ? both->high : value);
      if (both && !both->low.empty()) bin.low = edge(lows, both->low);
      if (axis_.lows) bin.low = edge(lows, cells[starts.index]);
      if (bin.low > bin.high) reading_.fail("this bucket ends below its start");
      reading_.hold();
      bins_.push_back(bin);
      return true;
    });
    if (bins_.empty()) reading_.refuse("no latency measurements: the histogram is empty");
    return highs.unit();
  }

  bool are_cumulative() const {
    if (table_.stated_rows) return table_.stated_rows == Rows::cumulative;
    if (counts_.is({cumulative_count})) return true;
    const std::string heading = quote(counts_.name);
    if (axis_.has_edges() && !axis_.lows) refuse_repeats();
    if (std::ranges::is_sorted(bins_, {}, &Bin::count)) {
      if (axis_.is_le() || (bins_.back().high == never && !bins_.back().low && bins_.size() > 2)) return true;
      const bool is_flat = bins_.front().count == bins_.back().count;
      if (is_flat || (bins_.size() < 3 && !values_.is({upper_edge}))) return false;
      reading_.refuse_ambiguous_rows("the counts in " + heading + " never fall, so they may be running totals",
                                     {Rows::cumulative, Rows::buckets, Rows::counts});
    }
    // Counts that fall under "le" come from a heat map, or from a histogram that is damaged.
    if (axis_.is_le())
      reading_.refuse_ambiguous_rows("the counts under \"le\" should be cumulative, but they fall", {Rows::buckets});
    if (std::ranges::is_sorted(bins_, std::greater(), &Bin::count) &&
        contains_any(lower(heading), {"above", "over", "greater", "slower"})) {
      reading_.refuse("the counts in {} seem to be of what is above each latency; give the count at or below it",
                      heading);
    }
    return false;
  }

  void refuse_repeats() const {
    const auto repeat = std::ranges::adjacent_find(bins_, {}, &Bin::high);
    if (repeat == bins_.end()) return;
    reading_.fail_at(repeat[1].line,
                     "this bucket is also on line {}; if a column tells several histograms apart, select one as in "
                     "{}{{column=value}}",
                     repeat->line, printable(values_.name));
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
    const std::vector<CdfPoint> tops = std::exchange(series.cdf_points, {});
    for (std::size_t i = 1; i < tops.size(); ++i)
      series.cdf_points.insert(series.cdf_points.end(), {{tops[i - 1].probability, tops[i].value}, tops[i]});
    return series;
  }

  Series series_of_edges(bool cumulative) {
    const bool starts_at_zero = bins_.front().high == 0 && bins_.front().count > 0;
    const bool is_ambiguous = values_.is({some_edge}) && !cumulative && !table_.stated_rows;
    if (is_ambiguous) {
      reading_.notice("{} is read as the {} of each bucket; head it lower or upper to say which", quote(values_.name),
                      starts_at_zero ? "start" : "top");
    }
    if (values_.is({lower_edge}) || (is_ambiguous && starts_at_zero)) {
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
          reading_.fail_at(bin.line, "this bucket overlaps that on line {}", last.line);
        at_or_below.try_emplace(*bin.low, total);
      }
      at_or_below[bin.high] = total += bin.count;
    }
    return series_of_buckets(reading_, at_or_below, bins_.front().low.value_or(0));
  }

  Table& table_;
  Reading& reading_;
  const Axis axis_;
  const TableColumn& values_;
  const TableColumn& counts_;
  std::vector<Bin> bins_;
};

/// Returns the columns whose headings say that they hold a histogram's counts.
Columns named_counts(const Table& table, const Axis& axis) {
  const bool is_sure = table.stated_rows || axis.has_edges();
  const auto is_implausible = [&](const TableColumn* column) {
    if (column->is({share})) return !table.stated_rows && !column->sums_to_one();
    if (column->is({cumulative_count})) return !is_sure && !axis.values->is_monotone();
    return !is_sure && (column->is_index() || (column->is_constant() && column->numbers[0] == 1));
  };
  // Each kind is a fallback for those before it: a table may have counts, their shares and their running total.
  const TableColumn::Meaning preferred = table.stated_rows == Rows::cumulative ? cumulative_count : count;
  for (const TableColumn::Meaning meaning : {preferred, count, share, cumulative_count}) {
    Columns counts = table.numbers_meaning({meaning});
    std::erase_if(counts, is_implausible);
    if (!counts.empty()) return counts;
  }
  return {};
}

/// Whether each row seems to be a count with a mean latency, as in "host,count,latency", and so is not a bin.
bool seems_to_hold_means(const Table& table, const Axis& axis) {
  const auto is_other_latency = [&](const TableColumn* column) {
    return column != axis.lows && (!axis.has_edges() || column->is({latency}));
  };
  if (std::ranges::any_of(table.latencies(axis.values), is_other_latency)) return true;
  if (axis.has_edges()) return false;
  return !table.columns_meaning({clock}).empty() ||
         (!axis.values->rises() && (!table.numbers_meaning({other, rate}).empty() || has_named_rows(table)));
}

}  // namespace

std::optional<Series> read_named_histogram(Table& table) {
  const Axis axis = find_axis(table);
  const Columns counts = axis.values ? named_counts(table, axis) : Columns();
  if (counts.empty()) return std::nullopt;
  if (!table.stated_rows && seems_to_hold_means(table, axis)) {
    table.reading.refuse_ambiguous_rows(
        counts[0]->called() + " suggests that each row is a summary of several operations, not a sample",
        {Rows::counts, Rows::samples});
  }
  return HistogramRows(table, axis, counts).read();
}

std::optional<Series> read_histogram_by_shape(Table& table) {
  const Axis axis = find_axis(table);
  if (!axis.values) return std::nullopt;
  const TableColumn& values = *axis.values;
  const bool has_latency = !table.numbers_meaning({latency}).empty();
  const bool is_stated = table.stated_rows || axis.is_le();
  const bool is_sure = is_stated || values.is({range}) || (axis.has_edges() && values.rises() && !has_latency);
  Columns counts;
  for (const TableColumn* column : table.numbers_meaning({unknown, some_count, share, rate, errors})) {
    if (column == axis.values || column == axis.lows || (column->is({rate, errors}) && !axis.is_le())) continue;
    const auto [min, max] = std::ranges::minmax(column->numbers);
    const bool varies = !column->is_index() && max >= 3 * std::max(1.0, min);
    const bool has_counts = column->is_whole() && (is_sure || (varies && !column->is_label));
    const bool has_shares = column->sums_to_one() || (column->is({share}) && values.rises());
    if (is_stated || has_counts || has_shares) counts.push_back(column);
  }
  if (counts.empty() || (values.is({range}) && has_latency)) return std::nullopt;
  const auto is_smooth = [](const TableColumn* column) {
    return is_shaped_like_counts(*column) || column->sums_to_one();
  };
  // Two edges are not enough, since "start" and "end" may also be those of an operation.
  if (is_sure && (!axis.lows || table.stated_rows || std::ranges::all_of(counts, is_smooth)))
    return HistogramRows(table, axis, counts).read();
  if (!values.rises() || values.numbers.size() < (values.is({latency}) ? 3 : 4)) return std::nullopt;
  const auto is_named_count = [&](const TableColumn* column) { return column->is({some_count}) && is_smooth(column); };
  if (values.is({latency}) && std::ranges::all_of(counts, is_named_count))
    return HistogramRows(table, axis, counts).read();
  // Without a heading, what rises may be a clock, or the number of the row.
  const bool is_asked_for =
      table.reading.request().select == std::to_string(values.index + 1) && table.columns.size() == 2;
  const bool few_are_smooth = 2 * std::ranges::count_if(counts, is_smooth) + 1 < std::ssize(table.columns);
  if (values.is({unknown}) && !is_asked_for && few_are_smooth) return std::nullopt;
  table.reading.refuse_ambiguous_rows(
      fmt::format("{} only rises, and {} could be its counts", values.called(), counts[0]->called()),
      {Rows::counts, Rows::buckets, Rows::cumulative, Rows::samples});
}

}  // namespace quorumsim::input
