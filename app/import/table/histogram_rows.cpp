// A table in which each row is a value or a bucket, with its own count or the count so far.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "app/import/percentiles.hpp"
#include "app/import/table/mixed_series.hpp"
#include "app/import/table/table.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

struct Bin {
  /// Unknown until the bins are in order, if the table has only the other edge.
  std::optional<double> low;
  /// Or the value.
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
  HistogramRows(Table& table, const RowPlan& plan)
      : table_(table), reading_(table.reading), plan_(plan), axis_(table.traits[plan.axis]) {}

  Series read() {
    std::vector<std::size_t> edges{plan_.axis};
    if (plan_.lower_edge) edges.push_back(*plan_.lower_edge);
    counts_ = table_.choose(plan_.series, {}, edges);
    const TimeUnit unit = read_bins();
    std::ranges::stable_sort(bins_, {}, &Bin::high);
    const bool cumulative = are_cumulative();
    if (cumulative) take_differences();
    const std::optional<Rows> said = reading_.request().rows;
    const bool of_values = !cumulative && !plan_.lower_edge && !axis_.is({range}) &&
                           (said ? said == Rows::counts : axis_.is({latency, unknown}));
    Series series = of_values ? series_of_values() : series_of_edges(cumulative);
    if (table_.traits[counts_].is({share})) series.count.reset();
    series.file_format = cumulative ? "cumulative" : of_values ? "counts" : "buckets";
    series.name = reading_.chosen();
    series.unit = unit;
    return series;
  }

 private:
  using enum Traits::Meaning;

  TimeUnit read_bins() {
    if (axis_.is({range})) keep_upper_edges(table_, plan_.axis);
    const CellReader highs = table_.durations(plan_.axis);
    const CellReader lows = table_.durations(plan_.lower_edge.value_or(plan_.axis));
    const NumberStyle style = table_.layout.style_of({counts_});
    const auto edge = [&](const CellReader& cells, std::string_view cell) {
      return is_infinite(cell) ? never : cells.duration_in(highs.unit(), cell);
    };
    MixedSeries mixed(table_, {plan_.axis, counts_, plan_.lower_edge.value_or(counts_)});
    table_.for_each({.needed = std::max({plan_.axis, counts_, plan_.lower_edge.value_or(0)}) + 1},
                    [&](const Cells& cells) {
                      if (is_one_of(cells[plan_.axis].empty() ? cells[0] : cells[plan_.axis], {"total", "sum", "all"}))
                        return;
                      std::string_view text = cells[counts_];
                      if (text.ends_with('%')) text.remove_suffix(1);
                      Bin bin{.count = text.empty() ? 0 : reading_.checked(number_in(reading_, style, text), text),
                              .line = reading_.line_number()};
                      const std::optional<Range> both = axis_.is({range}) ? range_in(cells[plan_.axis]) : std::nullopt;
                      bin.high = edge(highs, both ? both->high : cells[plan_.axis]);
                      if (both && !both->low.empty()) bin.low = edge(lows, both->low);
                      if (plan_.lower_edge) bin.low = edge(lows, cells[*plan_.lower_edge]);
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
    if (const std::optional<Rows> said = reading_.request().rows) return said == Rows::cumulative;
    if (table_.traits[counts_].is({cumulative_count})) return true;
    const std::string heading = quote(table_.name_of(counts_));
    const bool is_le = is_one_of(without_unit(table_.name_of(plan_.axis)), {"le"});
    if (!axis_.is({latency, unknown}) && !plan_.lower_edge) refuse_repeats();
    if (std::ranges::is_sorted(bins_, {}, &Bin::count)) {
      if (is_le || (bins_.back().high == never && !bins_.back().low && bins_.size() > 2)) return true;
      const bool is_flat = bins_.front().count == bins_.back().count;
      if (is_flat || (bins_.size() < 3 && !axis_.is({upper_edge}))) return false;
      refuse_doubtful_rows(reading_, "the counts in " + heading + " never fall, so they may be running totals",
                           {Rows::cumulative, Rows::buckets, Rows::counts});
    }
    // Counts that fall somewhere after "le" are a heat map's, or a histogram's that is damaged.
    if (is_le)
      refuse_doubtful_rows(reading_, "the counts under \"le\" should be cumulative, but they fall", {Rows::buckets});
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
                    repeat->line, printable(table_.name_of(plan_.axis))));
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
    const bool in_doubt = axis_.is({some_edge}) && !cumulative && !reading_.request().rows;
    if (in_doubt) {
      reading_.notice(fmt::format("{} is read as the {} of each bucket; head it lower or upper to say which",
                                  quote(table_.name_of(plan_.axis)), starts_at_zero ? "start" : "top"));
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
  const RowPlan& plan_;
  const Traits& axis_;
  std::size_t counts_ = 0;
  std::vector<Bin> bins_;
};

}  // namespace

Series read_histogram(Table& table, const RowPlan& plan) { return HistogramRows(table, plan).read(); }

}  // namespace quorumsim::input
