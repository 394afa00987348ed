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

using enum Traits::Meaning;

class SummaryRows {
 public:
  explicit SummaryRows(Table& table) : table_(table), reading_(table.reading) {
    for (std::size_t i = 0; i < table.traits.size(); ++i) {
      const std::optional<Statistic>& statistic = table.traits[i].statistic;
      if (statistic && statistic->probability) subjects_[statistic->subject].emplace(*statistic->probability, i);
      if (!table.layout.columns[i].numeric && table.is_label(i)) labels_.push_back(i);
    }
    std::erase_if(subjects_, [](const auto& subject) {
      return subject.second.size() < 2 || subject.second.upper_bound(0) == subject.second.lower_bound(1);
    });
  }

  Series read() {
    if (subjects_.empty()) refuse_too_few();
    std::vector<Reading::Candidate> names;
    read_groups();
    for (const auto& [subject, columns] : subjects_) {
      for (const Group& group : groups_) {
        const std::string name(trim(subject + " " + group.name));
        std::vector<std::string> aliases{group.name, subject};
        std::erase(aliases, "");
        for (const auto& column : columns) aliases.push_back(table_.name_of(column.second));
        reading_.hold();
        names.push_back(table_.candidate(name, aliases));
        names.back().read = [this, &columns = columns, &group] { return series_of(columns, group); };
      }
    }
    Series series = reading_.pick(std::move(names));
    series.file_format = "summaries";
    if (const std::string unread = unread_columns(); !unread.empty()) reading_.notice(unread);
    return series;
  }

 private:
  /// The column of each percentile, by its probability.
  using Columns = std::map<double, std::size_t>;
  struct Group {
    std::string name;
    std::vector<std::pair<std::uint64_t, Cells>> rows;
  };

  std::optional<std::size_t> column_meaning(Meanings meanings) const {
    for (std::size_t i = 0; i < table_.traits.size(); ++i) {
      const Traits& column = table_.traits[i];
      // A count that only grows is of the whole run so far.
      const bool is_total = column.is({count}) && column.numbers.size() > 4 && column.rises();
      if (column.is(meanings) && !column.statistic && !is_total && (column.is({clock}) || !column.numbers.empty()))
        return i;
    }
    return std::nullopt;
  }

  /// Whether a column is one that is read, or one whose heading shows that it is no percentile.
  bool is_understood(std::size_t i) const {
    const Traits& column = table_.traits[i];
    if (column.statistic && column.statistic->is_percentile())
      return subjects_.empty() || subjects_.contains(column.statistic->subject);
    if (column.numbers.empty() || column.is({clock}) || table_.is_selected_on(i) || (i == 0 && names_rows()))
      return true;
    // In any language, the heading of a percentile has its number.
    const bool is_named = column.statistic || column.is({count, cumulative_count, some_count, rate, errors, other});
    return is_named && std::ranges::none_of(table_.layout.columns[i].name, is_digit);
  }

  /// Names the other columns, since any of them may be a percentile under an unknown name.
  std::string unread_columns() const {
    std::vector<std::string> names;
    for (std::size_t i = 0; i < table_.traits.size(); ++i) {
      if (!is_understood(i)) names.push_back(table_.name_of(i));
    }
    if (names.empty()) return "";
    return fmt::format("{} {} not understood, and left out; give any percentile a heading such as p99", some_of(names),
                       names.size() == 1 ? "is" : "are");
  }

  /// Whether the first column is a setting, such as the number of threads, that tells the rows apart.
  bool names_rows() const {
    return table_.layout.columns[0].numeric && !table_.traits[0].statistic && table_.traits[0].is({unknown, other}) &&
           std::ranges::none_of(table_.name_of(0), is_digit);
  }

  /// Each row of running totals sums up the whole run so far, so pooling them would count the start many times over.
  void refuse_running_totals(const Group& group, std::span<const Summary> intervals, const Summary& whole) {
    const auto max_of = [](const Summary& interval) { return interval.values.rbegin()->second; };
    if (table_.said || intervals.size() < 3 || !std::ranges::is_sorted(intervals, {}, max_of)) return;
    const auto differs = [&](const auto& percentile) {
      return std::abs(percentile.second - intervals.back().values.at(percentile.first)) > 0.02 * percentile.second;
    };
    bool count_grows = false;
    for (std::size_t i = 0; i < table_.traits.size(); ++i) {
      if (!table_.traits[i].is({count, cumulative_count, some_count}) || table_.traits[i].numbers.empty()) continue;
      Traits counts;
      for (const auto& row : group.rows) counts.numbers.push_back(table_.count_in(row.second, i));
      count_grows = count_grows || counts.rises();
    }
    // The maxima of so many separate intervals would seldom be in order by chance.
    const bool max_grows = intervals.size() > 5 && max_of(intervals.front()) < max_of(intervals.back());
    if (!(count_grows || max_grows) || std::ranges::none_of(whole.values, differs)) return;
    reading_.refuse(fmt::format(
        "the maximum never falls, so the rows may be running totals, which cannot be pooled; if so, keep only the last "
        "row, and if each row is of its own interval, give {} summaries",
        reading_.request().rows_option));
  }

  [[noreturn]] void refuse_too_few() const {
    std::vector<std::string> names;
    for (std::size_t i = 0; i < table_.traits.size(); ++i) {
      if (table_.traits[i].statistic) names.push_back(table_.name_of(i));
    }
    const std::string cause =
        "the rows are summaries, not samples, and it takes two percentiles to outline a distribution";
    if (const std::string unread = unread_columns(); !unread.empty() && !names.empty())
      reading_.refuse_doubtful_rows(fmt::format("{}, but {}", cause, unread), {Rows::samples});
    if (names.empty()) reading_.refuse(cause + ", under headings such as p50 and p99");
    reading_.refuse_doubtful_rows(
        fmt::format("{}, but they have only {}; export a histogram, or more percentiles", cause, some_of(names)),
        {Rows::samples});
  }

  /// The labels of a row, or else its first setting, such as "threads=8".
  std::string name_of(const Cells& cells, bool has_clock) const {
    std::string name;
    for (const std::size_t i : labels_) name += cells[i].empty() ? "" : " " + cells[i];
    if (!has_clock && names_rows() && table_.layout.rows.size() > 1)
      name = fmt::format("{} {}", table_.name_of(0), cells[0]) + name;
    return std::string(trim(name));
  }

  void append_units(Cells& cells) const {
    for (const auto& subject : subjects_) {
      for (const auto& [p, column] : subject.second) {
        // As for samples, a heading's own unit comes before that of a column of units.
        if (!unit_in_name(table_.layout.columns[column].name)) table_.append_unit(cells, column);
      }
    }
  }

  void read_groups() {
    for (Cells& cells : table_.layout.rows) append_units(cells);
    const bool has_clock = column_meaning({clock}).has_value();
    std::map<std::string, std::size_t> by_name;
    table_.for_each({.needed = table_.layout.columns.size()}, [&](Cells& cells) {
      const std::string name = name_of(cells, has_clock);
      const auto [at, added] = by_name.emplace(name, groups_.size());
      if (added || !has_clock) groups_.push_back({name});
      for (std::size_t i = 0; i < cells.size(); i += 4) reading_.hold();
      append_units(cells);
      (has_clock ? groups_[at->second] : groups_.back()).rows.emplace_back(reading_.line_number(), cells);
    });
  }

  Series series_of(const Columns& columns, const Group& group) {
    std::vector<CellReader> readers;
    for (const auto& column : columns) readers.push_back(table_.durations(column.second));
    const std::optional<std::size_t> counts = column_meaning({count});
    const std::optional<std::size_t> weights = counts ? counts : column_meaning({rate});
    const std::optional<std::size_t> failures = counts ? column_meaning({errors}) : std::nullopt;
    std::vector<Summary> intervals;
    double failed = 0;
    double attempts = 0;
    for (const auto& [line, cells] : group.rows) {
      reading_.return_to(line);
      Summary interval{.name = group.name, .unit = readers.front().unit(), .line = line};
      if (weights) interval.count = table_.count_in(cells, *weights);
      // An interval in which everything failed has no latencies, but its failures count.
      const double own_failures =
          failures ? table_.count_in(cells, *failures) * (cells[*failures].ends_with('%') ? *interval.count / 100 : 1)
                   : 0;
      failed += own_failures;
      attempts += std::max(interval.count.value_or(0), own_failures);
      const auto is_missing = [&, &row = cells](const auto& column) {
        return is_one_of(row[column.second], {"", "n/a", "nan", "-", "null"});
      };
      if (interval.count == 0 || std::ranges::any_of(columns, is_missing)) continue;
      auto reader = readers.begin();
      for (const auto& [p, column] : columns) interval.values[p] = reader++->duration_in(*interval.unit, cells[column]);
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
      reading_.notice(fmt::format("the percentiles of the whole are estimated from those of {} intervals, {}{}",
                                  intervals.size(),
                                  weights ? "weighed by " + quote(table_.name_of(*weights)) : "which all count alike",
                                  has_max ? "" : "; if the rows are running totals instead, keep only the last"));
    }
    if (!counts) whole.count.reset();
    return whole.series(reading_);
  }

  Table& table_;
  Reading& reading_;
  std::map<std::string, Columns> subjects_;
  Indices labels_;
  std::vector<Group> groups_;
};

}  // namespace

bool has_summaries(const Table& table) {
  std::vector<const Traits*> statistics;
  for (std::size_t i = 0; i < table.traits.size(); ++i) {
    if (table.traits[i].statistic && !table.is_selected_on(i)) statistics.push_back(&table.traits[i]);
  }
  if (statistics.empty()) return false;
  // "min" and "max" may be a bucket's edges.
  const auto is_edge = [](const Traits* column) { return column->is({lower_edge, upper_edge}) && column->rises(); };
  if (std::ranges::all_of(statistics, is_edge) && !table.numbers_meaning({count, cumulative_count, share}).empty())
    return false;
  if (statistics.size() > 1 || statistics[0]->statistic->is_deviation) return true;
  // Beside a column of samples or of probabilities, one mean is a running mean.
  const auto is_plain = [&](std::size_t i) { return !table.traits[i].statistic && table.traits[i].is({latency}); };
  return !named_probabilities(table) && std::ranges::none_of(table.latencies(), is_plain);
}

Series read_summaries(Table& table) { return SummaryRows(table).read(); }

}  // namespace quorumsim::input
