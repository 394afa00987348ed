// A table in which each row sums up many operations, with a column for each statistic. Rows along a clock are intervals
// of one series. Any other row is a series of its own.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "app/import/percentiles.hpp"
#include "app/import/table/table.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

using enum TableColumn::Meaning;

/// Whether the first column is a setting, such as the number of threads, that tells the rows apart.
bool starts_with_setting(const Table& table) {
  const TableColumn& first = table.columns[0];
  return first.numeric && !first.statistic && first.is({unknown, other}) && std::ranges::none_of(first.name, is_digit);
}

/// Returns the first column that has this meaning and describes each row on its own, or null.
const TableColumn* column_meaning(const Table& table, TableColumn::Meaning meaning) {
  for (const TableColumn& column : table.columns) {
    // A count that only grows is of the whole run so far.
    const bool is_total = meaning == count && column.numbers.size() > 4 && column.rises();
    if (column.is({meaning}) && !column.statistic && !is_total && (meaning == clock || !column.numbers.empty()))
      return &column;
  }
  return nullptr;
}

class SummaryRows {
 public:
  explicit SummaryRows(Table& table) : table_(table), reading_(table.reading) {
    for (const TableColumn& column : table.columns) {
      const std::optional<Statistic>& statistic = column.statistic;
      if (statistic && statistic->probability) subjects_[statistic->subject].emplace(*statistic->probability, &column);
    }
    std::erase_if(subjects_, [](const auto& subject) {
      return subject.second.size() < 2 || subject.second.upper_bound(0) == subject.second.lower_bound(1);
    });
  }

  Series read() {
    if (subjects_.empty()) refuse_too_few();
    read_groups();
    std::vector<Reading::Candidate> candidates;
    for (const auto& [subject, columns] : subjects_) {
      for (const Group& group : groups_) {
        std::vector<std::string> aliases{group.name, subject};
        std::erase(aliases, "");
        for (const auto& column : columns) aliases.push_back(column.second->name);
        reading_.hold();
        candidates.push_back(table_.candidate(std::string(trim(subject + " " + group.name)), aliases));
        candidates.back().read = [this, &columns = columns, &group] { return series_of(columns, group); };
      }
    }
    Series series = reading_.pick(std::move(candidates));
    series.file_format = "summaries";
    if (const std::string unread = unread_columns(); !unread.empty()) reading_.notice("{}", unread);
    return series;
  }

 private:
  /// The column of each percentile, by its probability.
  using Percentiles = std::map<double, const TableColumn*>;
  /// The rows of one series, each with its line.
  struct Group {
    std::string name;
    std::vector<std::pair<std::uint64_t, Cells>> rows;
  };

  /// Whether a column is one that is read, or one whose heading shows that it is no percentile.
  bool is_understood(const TableColumn& column) const {
    if (column.statistic && column.statistic->is_percentile())
      return subjects_.empty() || subjects_.contains(column.statistic->subject);
    if (column.numbers.empty() || column.is({clock}) || column.is_selected_on) return true;
    if (column.index == 0 && starts_with_setting(table_)) return true;
    // In any language, the heading of a percentile has its number.
    const bool is_named = column.statistic || column.is({count, cumulative_count, some_count, rate, errors, other});
    return is_named && std::ranges::none_of(column.heading, is_digit);
  }

  /// Returns a message about any other columns, since they may be percentiles under unknown names.
  std::string unread_columns() const {
    std::vector<std::string> names;
    for (const TableColumn& column : table_.columns) {
      if (!is_understood(column)) names.push_back(column.name);
    }
    if (names.empty()) return "";
    return fmt::format("{} {} not understood, and left out; give any percentile a heading such as p99", some_of(names),
                       names.size() == 1 ? "is" : "are");
  }

  /// Each row of running totals sums up the whole run so far, so pooling them would count the start many times over.
  void refuse_running_totals(const Group& group, std::span<const Summary> intervals, const Summary& whole) {
    const auto max_of = [](const Summary& interval) { return interval.values.rbegin()->second; };
    if (table_.stated_rows || intervals.size() < 3 || !std::ranges::is_sorted(intervals, {}, max_of)) return;
    const auto differs = [&](const auto& percentile) {
      return std::abs(percentile.second - intervals.back().values.at(percentile.first)) > 0.02 * percentile.second;
    };
    // The maxima of so many separate intervals would seldom be in order by chance.
    bool grows = intervals.size() > 5 && max_of(intervals.front()) < max_of(intervals.back());
    for (const TableColumn& column : table_.columns) {
      if (!column.is({count, cumulative_count, some_count}) || column.numbers.empty()) continue;
      TableColumn counts;
      for (const auto& row : group.rows) counts.numbers.push_back(table_.count_in(row.second, column));
      grows |= counts.rises();
    }
    if (!grows || std::ranges::none_of(whole.values, differs)) return;
    reading_.refuse(
        "the maximum never falls, so the rows may be running totals, which cannot be pooled; if so, keep only the last "
        "row, and if each row is of its own interval, give {} summaries",
        reading_.request().rows_option);
  }

  [[noreturn]] void refuse_too_few() const {
    std::vector<std::string> names;
    for (const TableColumn& column : table_.columns) {
      if (column.statistic) names.push_back(column.name);
    }
    const std::string cause =
        "the rows are summaries, not samples, and it takes two percentiles to outline a distribution";
    if (names.empty()) reading_.refuse("{}, under headings such as p50 and p99", cause);
    if (const std::string unread = unread_columns(); !unread.empty())
      reading_.refuse_ambiguous_rows(fmt::format("{}, but {}", cause, unread));
    reading_.refuse_ambiguous_rows(
        fmt::format("{}, but they have only {}; export a histogram, or more percentiles", cause, some_of(names)));
  }

  /// Names a row by its labels, after any setting in its first column, as in "threads 8 read".
  std::string name_of(const Cells& cells, bool has_clock) const {
    const bool has_setting = !has_clock && starts_with_setting(table_) && table_.layout.rows.size() > 1;
    std::string name = has_setting ? table_.columns[0].name + " " + cells[0] : "";
    for (const TableColumn& column : table_.columns) {
      if (column.is_label && !column.numeric && !cells[column.index].empty()) name += " " + cells[column.index];
    }
    return std::string(trim(name));
  }

  void append_units(Cells& cells) const {
    for (const auto& subject : subjects_) {
      for (const auto& [p, column] : subject.second) {
        // As for samples, a heading's own unit comes before that of a column of units.
        if (!unit_in_name(column->heading)) table_.append_unit(cells, *column);
      }
    }
  }

  void read_groups() {
    for (Cells& cells : table_.layout.rows) append_units(cells);
    const bool has_clock = column_meaning(table_, clock) != nullptr;
    std::map<std::string, std::size_t> by_name;
    table_.for_each({.needed = table_.columns.size()}, [&](Cells& cells) {
      const std::string name = name_of(cells, has_clock);
      const auto [at, added] = by_name.emplace(name, groups_.size());
      if (added || !has_clock) groups_.push_back({name});
      for (std::size_t i = 0; i < cells.size(); i += 4) reading_.hold();
      append_units(cells);
      (has_clock ? groups_[at->second] : groups_.back()).rows.emplace_back(reading_.line_number(), cells);
    });
  }

  Series series_of(const Percentiles& columns, const Group& group) {
    std::vector<CellReader> readers;
    for (const auto& column : columns) readers.push_back(table_.durations(*column.second));
    const TableColumn* counts = column_meaning(table_, count);
    const TableColumn* weights = counts ? counts : column_meaning(table_, rate);
    const TableColumn* failures = counts ? column_meaning(table_, errors) : nullptr;
    std::vector<Summary> intervals;
    double failed = 0;
    double attempts = 0;
    for (const auto& [line, cells] : group.rows) {
      reading_.return_to(line);
      Summary interval{.name = group.name, .unit = readers.front().unit(), .line = line};
      if (weights) interval.count = table_.count_in(cells, *weights);
      // An interval in which everything failed has no latencies, but its failures count.
      double own_failures = failures ? table_.count_in(cells, *failures) : 0;
      if (failures && cells[failures->index].ends_with('%')) own_failures *= *interval.count / 100;
      failed += own_failures;
      attempts += std::max(interval.count.value_or(0), own_failures);
      const auto is_missing = [&row = cells](const auto& column) {
        return is_one_of(row[column.second->index], {"", "n/a", "nan", "-", "null"});
      };
      if (interval.count == 0 || std::ranges::any_of(columns, is_missing)) continue;
      auto reader = readers.begin();
      for (const auto& [p, column] : columns)
        interval.values[p] = reader++->duration_in(*interval.unit, cells[column->index]);
      // Without a count, an idle interval shows as zeros.
      if (interval.values.rbegin()->second == 0) continue;
      interval.checked(reading_);
      intervals.push_back(interval);
    }
    if (intervals.empty()) reading_.refuse("no latency measurements: every row is empty or all zeros");
    Summary whole = pooled(intervals);
    whole.failed = failed;
    whole.attempts = attempts;
    const bool has_max = columns.contains(1);
    if (has_max) refuse_running_totals(group, intervals, whole);
    if (intervals.size() > 1) {
      reading_.notice("the percentiles of the whole are estimated from those of {} intervals, {}{}", intervals.size(),
                      weights ? "weighed by " + quote(weights->name) : "which all count alike",
                      has_max ? "" : "; if the rows are running totals instead, keep only the last");
    }
    if (!counts) whole.count.reset();
    return whole.series(reading_);
  }

  Table& table_;
  Reading& reading_;
  /// The percentiles of each thing measured, such as "read" for "read_p99".
  std::map<std::string, Percentiles> subjects_;
  std::vector<Group> groups_;
};

}  // namespace

bool has_summaries(const Table& table) {
  Columns statistics;
  for (const TableColumn& column : table.columns) {
    if (column.statistic && !column.is_selected_on) statistics.push_back(&column);
  }
  if (statistics.empty()) return false;
  // "min" and "max" may be a bucket's edges.
  const auto is_edge = [](const TableColumn* column) {
    return column->is({lower_edge, upper_edge}) && column->rises();
  };
  if (std::ranges::all_of(statistics, is_edge) && !table.numbers_meaning({count, cumulative_count, share}).empty())
    return false;
  if (statistics.size() > 1 || statistics[0]->statistic->is_deviation) return true;
  // Beside a column of samples or of probabilities, one mean is a running mean.
  const auto is_plain = [](const TableColumn* column) { return !column->statistic && column->is({latency}); };
  return !named_probabilities(table) && std::ranges::none_of(table.latencies(), is_plain);
}

Series read_summaries(Table& table) { return SummaryRows(table).read(); }

}  // namespace quorumsim::input
