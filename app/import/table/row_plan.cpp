// Deciding what a table's rows are. Read as samples, a table of counts, of percentiles or of means would give a
// plausible and wrong distribution, so headings and the shape of the numbers are both weighed, and doubt is refused.

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <set>

#include "app/import/table/table.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

using Indices = std::vector<std::size_t>;

bool sums_to_one(const Traits& column) {
  const double sum = std::accumulate(column.numbers.begin(), column.numbers.end(), 0.0);
  return std::abs(sum - 1) < 0.02 || std::abs(sum - 100) < 2;
}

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

class Planner {
 public:
  explicit Planner(Table& table) : table_(table), traits_(table.traits), said_(table.reading.request().rows) {}

  RowPlan plan() const {
    if (said_ == Rows::samples || (traits_.size() == 1 && !said_ && !traits_[0].statistic)) return samples();
    if (said_ == Rows::summaries || (!said_ && has_summaries())) return {RowPlan::Kind::summaries};
    const bool may_be_percentiles = !said_ || said_ == Rows::percentiles;
    if (const auto axis = may_be_percentiles ? named_probabilities() : std::nullopt) return percentiles(*axis);
    if (const auto plan = said_ != Rows::percentiles ? named_histogram() : std::nullopt) return *plan;
    if (const auto axis = may_be_percentiles ? probabilities_by_shape() : std::nullopt) return percentiles(*axis);
    if (const auto plan = said_ != Rows::percentiles ? histogram_by_shape() : std::nullopt) return *plan;
    if (said_) {
      table_.reading.refuse(fmt::format("the rows cannot be {}: that takes a column of latencies, and one of {}",
                                        row_names.at(static_cast<std::size_t>(*said_)),
                                        said_ == Rows::percentiles ? "percentages or fractions" : "counts"));
    }
    refuse_if_curve();
    refuse_if_intervals();
    if (table_.layout.header.empty()) refuse_if_unheaded_summaries();
    return samples();
  }

 private:
  using enum Traits::Meaning;

  template <class Holds>
  Indices columns_that(Holds holds) const {
    Indices found;
    for (std::size_t i = 0; i < traits_.size(); ++i) {
      if (holds(traits_[i]) && !table_.is_selected_on(i)) found.push_back(i);
    }
    return found;
  }

  Indices numbers_meaning(std::initializer_list<Traits::Meaning> meanings) const {
    return columns_that([&](const Traits& column) { return column.is(meanings) && !column.numbers.empty(); });
  }

  std::string called(std::size_t column) const { return "the column " + quote(table_.name_of(column)); }

  /// The columns that could hold latencies. An index or a code is one only if there is nothing else.
  Indices latencies(std::optional<std::size_t> except = std::nullopt) const {
    Indices found;
    for (std::size_t i = 0; i < traits_.size(); ++i) {
      const bool may_be = traits_[i].is({unknown, latency, lower_edge, upper_edge, some_edge});
      if (may_be && table_.layout.columns[i].numeric && i != except && !table_.is_selected_on(i)) found.push_back(i);
    }
    Indices likely = found;
    std::erase_if(likely, [&](std::size_t i) {
      return traits_[i].is({unknown}) &&
             ((traits_[i].is_index() && traits_[i].numbers.size() > 4) || table_.is_label(i));
    });
    return likely.empty() ? found : likely;
  }

  RowPlan samples() const {
    RowPlan plan{.series = latencies()};
    // A lone list is what it is, under any heading.
    if (plan.series.empty() &&
        (said_ || traits_.size() == 1 || is_one_of(table_.layout.columns.back().name, {"samples"}))) {
      plan.series = columns_that([&](const Traits& column) {
        return !column.numbers.empty() && (traits_.size() == 1 || !column.is({clock, other}));
      });
    }
    return plan;
  }

  /// Beside a column of samples, one mean is a running mean. But "min" and "max" may be a bucket's edges.
  bool has_summaries() const {
    const Indices statistics = columns_that([](const Traits& column) { return column.statistic.has_value(); });
    const auto all = [&](auto holds) {
      return std::ranges::all_of(statistics, [&](std::size_t i) { return holds(traits_[i]); });
    };
    if (statistics.empty()) return false;
    const bool are_edges = all([](const Traits& column) {
      return column.is({lower_edge, upper_edge}) && column.rises();
    });
    if (are_edges && !numbers_meaning({count, cumulative_count, share}).empty()) return false;
    const auto is_plain = [&](std::size_t i) { return !traits_[i].statistic && traits_[i].is({latency}); };
    const bool is_running = statistics.size() == 1 && !traits_[statistics[0]].statistic->is_deviation;
    if (is_running && named_probabilities()) return false;
    return !is_running || std::ranges::none_of(latencies(), is_plain);
  }

  /// Labels such as "p99", "median" and "99%", perhaps among "mean" and "count".
  bool holds_percentile_labels(std::size_t column) const {
    std::set<double> percentiles;
    std::size_t statistics = 0;
    bool in_words = false;
    for (const Cells& row : table_.first_rows) {
      if (column >= row.size()) continue;
      const std::string& cell = row[column];
      const std::optional<double> p = probability_of_label(cell);
      if (p) percentiles.insert(*p);
      in_words |= p && !parse_printed(cell) &&
                  (!cell.ends_with('%') || traits_[column].never_falls() || traits_[column].numbers.empty());
      statistics += p || statistic_in(cell) || is_one_of(cell, {"count", "n"}) ? 1 : 0;
    }
    const bool has_percentile = percentiles.upper_bound(0.49) != percentiles.lower_bound(1);
    return in_words && has_percentile && 3 * statistics >= 2 * table_.first_rows.size() && !traits_[column].has_unit;
  }

  std::optional<std::size_t> named_probabilities() const {
    const Indices counts = numbers_meaning({count});
    for (std::size_t i = 0; i < traits_.size(); ++i) {
      const Traits& column = traits_[i];
      // Counts say more than their running total does, since they show where nothing was measured.
      const bool counted = !said_ && !counts.empty() && !std::ranges::is_sorted(traits_[counts[0]].numbers) &&
                           !contains_any(lower(table_.name_of(i)), {"percentile", "quantile"});
      if (counted || latencies(i).empty()) continue;
      if (column.is({probability, exceedance}) && !column.numbers.empty()) return i;
      if (column.is({share}) && column.never_falls() && (said_ || !sums_to_one(column))) {
        if (said_ || std::ranges::any_of(latencies(i), [&](std::size_t j) { return traits_[j].never_falls(); }))
          return i;
      }
      if (!(column.is({share}) && sums_to_one(column)) && holds_percentile_labels(i)) return i;
    }
    return std::nullopt;
  }

  std::optional<std::size_t> probabilities_by_shape() const {
    Indices best;
    int best_likeness = 0;
    for (const std::size_t i : numbers_meaning({unknown, other, share})) {
      const Indices values = latencies(i);
      const auto rises_too = [&](std::size_t j) {
        return traits_[j].is_monotone() && traits_[j].never_falls() == traits_[i].never_falls();
      };
      if (values.empty() || !std::ranges::all_of(values, rises_too)) continue;
      const int likeness = likeness_to_probabilities(traits_[i]) +
                           (said_ && traits_[i].never_falls() && traits_[i].numbers.back() <= 100 ? 1 : 0);
      if (likeness > best_likeness) best.clear();
      if (likeness > 0 && likeness >= best_likeness) best.push_back(i);
      best_likeness = std::max(best_likeness, likeness);
    }
    if (best.empty()) return std::nullopt;
    const bool is_named = !table_.layout.header.empty() && traits_[latencies(best[0])[0]].is({latency});
    if (best.size() > 1) {
      table_.reading.refuse(
          fmt::format("the rows seem to be percentiles, not samples, but {} and {} could each be the probability; "
                      "add a header such as percentile,latency_ms",
                      called(best[0]), called(best[1])));
    }
    // Whole numbers that end at 100 may as well be counts.
    if (!said_ && (best_likeness < 2 && (!is_named || traits_[best[0]].is_whole()))) {
      refuse_doubtful_rows(table_.reading,
                           called(best[0]) + " rises with the latencies, as the probability of a CDF would",
                           {Rows::percentiles, Rows::cumulative, Rows::samples});
    }
    if (!said_)
      table_.reading.notice(
          fmt::format("the rows are read as percentiles, with {} as their probability", called(best[0])));
    return best[0];
  }

  RowPlan percentiles(std::size_t axis) const {
    for (const std::size_t i : columns_that([](const Traits& column) { return column.is({clock}); })) {
      const auto is_first = [&](const Cells& row) { return row.size() > i && row[i] == table_.first_rows[0][i]; };
      if (table_.first_rows[0].size() <= i || std::ranges::all_of(table_.first_rows, is_first)) continue;
      table_.reading.refuse(
          "the rows are percentiles over time, which are summaries, not samples; export a column for each percentile, "
          "or a histogram");
    }
    RowPlan plan{RowPlan::Kind::percentiles, axis, std::nullopt, latencies(axis)};
    // Beside the values, such a table may have their counts or 1/(1−p).
    const auto is_named = [&](std::size_t i) { return !traits_[i].is({unknown}); };
    if (std::ranges::any_of(plan.series, is_named)) std::erase_if(plan.series, std::not_fn(is_named));
    return plan;
  }

  /// With its edges, or else with the first column that could be its values.
  std::optional<RowPlan> histogram_axis() const {
    const auto edges = [&](Traits::Meaning meaning) {
      return columns_that(
          [&](const Traits& column) { return column.is({meaning}) && (meaning == range || !column.numbers.empty()); });
    };
    RowPlan plan{RowPlan::Kind::histogram};
    for (const Traits::Meaning meaning : {upper_edge, range, lower_edge, some_edge, latency, unknown}) {
      const Indices found = edges(meaning);
      if (found.empty()) continue;
      plan.axis = found.front();
      if (meaning == upper_edge && !edges(lower_edge).empty()) plan.lower_edge = edges(lower_edge).front();
      if (meaning != unknown) return plan;
      // With no heading to go by, the values are the first column that rises, and a next one may be the upper edge.
      const auto rising = std::ranges::find_if(found, [&](std::size_t i) { return traits_[i].rises(); });
      if (rising != found.end()) plan.axis = *rising;
      const std::vector<double>& lows = traits_[plan.axis].numbers;
      if (plan.axis + 2 < traits_.size() && lows.size() > 1 && traits_[plan.axis + 1].numbers.size() == lows.size() &&
          std::equal(lows.begin() + 1, lows.end(), traits_[plan.axis + 1].numbers.begin())) {
        plan.lower_edge = plan.axis++;
      }
      return plan;
    }
    return std::nullopt;
  }

  bool has_edges(const RowPlan& plan) const {
    return plan.lower_edge || traits_[plan.axis].is({range, lower_edge, upper_edge, some_edge});
  }

  std::optional<RowPlan> named_histogram() const {
    std::optional<RowPlan> plan = histogram_axis();
    if (!plan) return std::nullopt;
    const bool plain = !said_ && !has_edges(*plan);
    // Each kind is a fallback for those before it: a table may have counts, their shares and their running total.
    for (const Traits::Meaning meaning :
         {said_ == Rows::cumulative ? cumulative_count : count, count, share, cumulative_count}) {
      if (!plan->series.empty()) break;
      plan->series = numbers_meaning({meaning});
      std::erase_if(plan->series, [&](std::size_t i) {
        const Traits& column = traits_[i];
        const bool says_nothing = column.is_index() || (column.is_constant() && column.numbers[0] == 1);
        return (plain && says_nothing && meaning == count) || (meaning == share && !said_ && !sums_to_one(column)) ||
               (meaning == cumulative_count && !said_ && !traits_[plan->axis].is_monotone() && !has_edges(*plan));
      });
    }
    if (plan->series.empty()) return std::nullopt;
    if (said_) return plan;
    Indices others = latencies(plan->axis);
    std::erase_if(others, [&](std::size_t i) {
      return i == plan->lower_edge || (has_edges(*plan) && !traits_[i].is({latency}));
    });
    const bool has_row_names =
        !columns_that([](const Traits& column) { return column.is({clock}); }).empty() ||
        (!has_edges(*plan) && !traits_[plan->axis].rises() && !numbers_meaning({other, rate}).empty()) ||
        (!traits_[plan->axis].rises() && has_named_rows(*plan));
    if (!others.empty() || (has_row_names && !has_edges(*plan))) {
      refuse_doubtful_rows(
          table_.reading,
          called(plan->series[0]) + " suggests that each row is a summary of several operations, not a sample",
          {Rows::counts, Rows::samples});
    }
    return plan;
  }

  /// As in "host,count,latency", whose latencies are means.
  bool has_named_rows(const RowPlan& plan) const {
    if (has_edges(plan)) return false;
    for (std::size_t i = 0; i < traits_.size(); ++i) {
      std::set<std::string> names;
      for (const Cells& row : table_.first_rows) names.insert(i < row.size() ? row[i] : "");
      if (!table_.layout.columns[i].numeric && table_.is_label(i) && names.size() == table_.first_rows.size())
        return true;
    }
    return false;
  }

  std::optional<RowPlan> histogram_by_shape() const {
    std::optional<RowPlan> plan = histogram_axis();
    if (!plan) return std::nullopt;
    const Traits& axis = traits_[plan->axis];
    const bool is_le = is_one_of(without_unit(table_.name_of(plan->axis)), {"le"});
    const bool sure =
        said_ || is_le || axis.is({range}) || (has_edges(*plan) && axis.rises() && numbers_meaning({latency}).empty());
    for (const std::size_t i : numbers_meaning({unknown, some_count, share, rate, errors})) {
      const Traits& column = traits_[i];
      if (i == plan->axis || i == plan->lower_edge || (column.is({rate, errors}) && !is_le)) continue;
      const bool varies =
          !column.is_index() && std::ranges::max(column.numbers) >= 3 * std::max(1.0, std::ranges::min(column.numbers));
      const bool counts = column.is_whole() && (sure || (varies && !table_.is_label(i)));
      if (counts || is_le || said_ || sums_to_one(column) || (column.is({share}) && axis.rises()))
        plan->series.push_back(i);
    }
    if (plan->series.empty() || (axis.is({range}) && !numbers_meaning({latency}).empty())) return std::nullopt;
    // "start" and "end" may also be those of an operation.
    const auto is_smooth = [&](std::size_t i) { return is_shaped_like_counts(traits_[i]) || sums_to_one(traits_[i]); };
    if (sure && (!plan->lower_edge || said_ || std::ranges::all_of(plan->series, is_smooth))) return plan;
    if (!axis.rises() || axis.numbers.size() < (axis.is({latency}) ? 3 : 4)) return std::nullopt;
    // Without a heading, what rises may be a clock, or the number of the row.
    const bool is_asked_for = table_.reading.request().select == std::to_string(plan->axis + 1) && traits_.size() == 2;
    const auto is_said_to_count = [&](std::size_t i) { return traits_[i].is({some_count}) && is_smooth(i); };
    if (axis.is({latency}) && std::ranges::all_of(plan->series, is_said_to_count)) return plan;
    const auto smooth = static_cast<std::size_t>(std::ranges::count_if(plan->series, is_smooth));
    if (axis.is({unknown}) && !is_asked_for && 2 * smooth + 1 < traits_.size()) return std::nullopt;
    refuse_doubtful_rows(
        table_.reading,
        fmt::format("{} only rises, and {} could be its counts", called(plan->axis), called(plan->series[0])),
        {Rows::counts, Rows::buckets, Rows::cumulative, Rows::samples});
  }

  /// Samples do not rise or fall in step with another column, unless that merely counts them or the time.
  void refuse_if_curve() const {
    for (const std::size_t value : latencies()) {
      const Traits& values = traits_[value];
      if (!values.is_monotone() || values.numbers.size() < (values.is({latency}) ? 3 : 5)) continue;
      for (const std::size_t i :
           numbers_meaning({unknown, share, some_count, cumulative_count, probability, exceedance})) {
        if (i == value || !traits_[i].is_monotone() || table_.is_label(i)) continue;
        if (traits_[i].is_evenly_spaced() && (values.is({latency}) || values.is_evenly_spaced())) continue;
        refuse_doubtful_rows(table_.reading,
                             fmt::format("{} moves in step with {}, as in a curve", called(value), called(i)),
                             {Rows::percentiles, Rows::cumulative, Rows::counts, Rows::samples});
      }
    }
  }

  /// A latency beside a rate, or at each tick of a dashboard's clock, is some statistic of many operations.
  void refuse_if_intervals() const {
    for (const std::size_t i : numbers_meaning({rate})) {
      const std::set<double> rates(traits_[i].numbers.begin(), traits_[i].numbers.end());
      if (2 * rates.size() <= traits_[i].numbers.size()) continue;
      refuse_doubtful_rows(table_.reading,
                           called(i) + " suggests that each row is a summary of an interval or a run, not a sample",
                           {Rows::samples});
    }
    for (const std::size_t i : columns_that([](const Traits& column) { return column.is({clock}); })) {
      constexpr double shortest_scrape_s = 5;
      const std::optional<double> step = even_step(table_.first_rows, i);
      const bool has_query = std::ranges::any_of(table_.layout.header, [](const std::string& name) {
        return contains_any(name, {"{", "rate(", "sum("});
      });
      if (!step || (*step < shortest_scrape_s && !has_query)) continue;
      const std::string doubt = fmt::format(
          "the rows are {:g} s apart, like a dashboard's, and those are summaries of intervals, not samples", *step);
      const auto is_measured = [&](std::size_t j) {
        return traits_[j].is({latency}) && unit_in_name(table_.name_of(j));
      };
      if (has_query || table_.name_of(i) == "Time" || std::ranges::none_of(latencies(), is_measured)) {
        refuse_doubtful_rows(table_.reading, doubt + "; export the histogram's buckets", {Rows::samples});
      }
      table_.reading.notice(doubt + "; they are read as samples");
    }
  }

  /// A header that has spaces in its names is taken for a title. And percentiles over time keep to separate bands.
  void refuse_if_unheaded_summaries() const {
    const std::vector<std::string>& titles = table_.layout.titles;
    if (traits_.size() > 2 && !titles.empty() && words(titles.back()).size() >= traits_.size() &&
        statistic_in(titles.back())) {
      refuse_doubtful_rows(
          table_.reading,
          quote(trim(titles.back())) + " names statistics, so the rows seem to be summaries, not samples",
          {Rows::samples});
    }
    if (traits_[0].numbers.size() < 5 || !traits_[0].rises() || !traits_[0].is_evenly_spaced() || traits_[0].is_index())
      return;
    std::size_t bands = 1;
    for (std::size_t i = 2; i < traits_.size() && bands < 3; ++i) {
      const Traits& below = traits_[i - 1];
      const bool is_above = !below.is_constant() && !traits_[i].is_constant() &&
                            std::ranges::max(below.numbers) < std::ranges::min(traits_[i].numbers);
      bands = is_above ? bands + 1 : 1;
    }
    if (bands < 3) return;
    refuse_doubtful_rows(
        table_.reading,
        "the columns rise from one to the next, as the percentiles in summaries of intervals do; add a header",
        {Rows::samples});
  }

  Table& table_;
  const std::vector<Traits>& traits_;
  std::optional<Rows> said_;
};

}  // namespace

RowPlan plan_rows(Table& table) { return Planner(table).plan(); }

void refuse_doubtful_rows(const Reading& reading, std::string_view doubt, std::initializer_list<Rows> choices) {
  constexpr std::array<std::string_view, 5> meanings{
      "each row is one operation", "each row is a latency and how often it was seen",
      "each row is the top of a bucket and the count in it", "each row is a latency and the count at or below it",
      "each row is a latency and the fraction at or below it"};
  std::string text = fmt::format("{}. Say what the rows are with {}:", doubt, reading.request().rows_option);
  for (const Rows rows : choices) {
    const auto i = static_cast<std::size_t>(rows);
    text += fmt::format("\n  {}, if {}", row_names.at(i), meanings.at(i));
  }
  reading.refuse(text);
}

}  // namespace quorumsim::input
