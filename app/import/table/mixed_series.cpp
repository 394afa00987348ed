// Finding out, as the rows of a table go by, whether one of its labels tells several series apart.

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <unordered_map>

#include "app/import/table/table.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

constexpr int steps_in_a_doubling = 16;
/// A column with more values than this names rows, not series.
constexpr std::size_t max_groups = 500;
constexpr std::size_t max_labels = 32;

bool names_metric(const std::string& heading) {
  return has_word(heading, {"metric", "measurement", "variable", "field", "stat", "statistic"}) ||
         heading == "__name__";
}

/// Slow operations that failed, and those of a slow thread, are still part of the one distribution.
bool names_outcome(const std::string& heading) {
  return has_word(heading, {"status", "success", "successful", "ok", "error", "failed", "failure", "result", "outcome",
                            "code", "message"});
}

bool names_worker(const std::string& heading) {
  // JMeter logs how many threads were active, which rises during any ramp-up.
  return has_word(heading, {"thread", "worker", "client", "connection", "conn", "vu"}) ||
         is_one_of(heading, {"grpthreads", "allthreads"});
}

bool is_operation(const std::string& value) {
  return has_word(value, {"read", "reads", "write", "writes", "get", "put", "set", "post", "insert", "update", "delete",
                          "scan", "select", "r", "w"});
}

bool is_latency_metric(const std::string& value) {
  return std::ranges::any_of(name_words(value), is_latency_word) || unit_in_name(value);
}

/// The number of samples in each step of a logarithmic scale.
using Spread = std::map<int, double>;

double size_of(const Spread& spread) {
  double size = 0;
  for (const auto& step : spread) size += step.second;
  return size;
}

/// How a group's latencies differ from those of all the other rows.
struct Contrast {
  double size;
  double other_size;
  /// The largest gap between the two CDFs, with one of them moved by some steps, so that a slight shift does not count.
  double gap = 0;

  Contrast(const Spread& group, const Spread& all, int slight_shift)
      : size(size_of(group)), other_size(size_of(all) - size) {
    std::map<int, std::pair<double, double>> cdfs{{std::numeric_limits<int>::min(), {0, 0}}};
    std::pair<double, double> below{0, 0};
    for (const auto& [step, count] : all) {
      const double own = group.contains(step) ? group.at(step) : 0;
      cdfs[step] = below = {below.first + own / size, below.second + (count - own) / other_size};
    }
    for (const auto& [step, here] : cdfs) {
      const std::pair<double, double>& later = std::prev(cdfs.upper_bound(step + slight_shift))->second;
      gap = std::max({gap, here.first - later.second, here.second - later.first});
    }
  }

  /// Applies the Kolmogorov–Smirnov test, at a significance level of about one in ten thousand.
  bool is_significant() const { return gap > std::max(0.1, 2.2 * std::sqrt(1 / size + 1 / other_size)); }
};

/// The rows that have each value of one label.
struct LabelGroups {
  const TableColumn* column;
  std::unordered_map<std::string, Spread> groups;
  /// The keys of `groups`, in the file's order.
  std::vector<std::string> values;
  double rows = 0;
};

/// Streams the rows to `visit`, and groups the latencies that it returns by each label that is not among `used`.
std::vector<LabelGroups> group_rows(Table& table, const Columns& used, bool first_is_label, const RowLatency& visit) {
  std::vector<LabelGroups> labels;
  for (const TableColumn& column : table.columns) {
    const bool is_free = !column.is_selected_on && std::ranges::count(used, &column) == 0;
    if (column.is_label && is_free && labels.size() < max_labels) labels.push_back({&column});
  }
  table.for_each({std::ranges::max(used, {}, &TableColumn::index)->index + 1, first_is_label}, [&](Cells& cells) {
    const double sample = visit(cells);
    if (sample == left_out || labels.empty()) return;
    const int step = static_cast<int>(std::floor(steps_in_a_doubling * std::log2(std::max(sample, 1e-12))));
    for (LabelGroups& label : labels) {
      const auto [group, added] = label.groups.try_emplace(cell_or_empty(cells, label.column->index));
      if (added) label.values.push_back(group->first);
      ++group->second[step];
      ++label.rows;
    }
    std::erase_if(labels, [](const LabelGroups& label) { return label.values.size() > max_groups; });
  });
  return labels;
}

bool tells_samples_apart(const LabelGroups& label) {
  const std::string& heading = label.column->heading;
  if (label.values.size() < 2 || names_outcome(heading) || names_worker(heading)) return false;
  if (names_metric(heading)) return true;
  const bool of_operations = names_operation(heading) || std::ranges::all_of(label.values, is_operation);
  Spread all;
  for (const auto& group : label.groups) {
    for (const auto& [step, samples] : group.second) all[step] += samples;
  }
  return std::ranges::any_of(label.groups, [&](const auto& group) {
    const Contrast contrast(group.second, all, of_operations ? 1 : steps_in_a_doubling / 4);
    const double smaller = std::min(contrast.size, contrast.other_size);
    const bool apart = contrast.gap > 0.99 && (of_operations ? smaller >= 2 : smaller >= 4 && label.values.size() <= 4);
    return apart || contrast.is_significant();
  });
}

double count_failures(const LabelGroups& outcome) {
  const bool means_success = has_word(outcome.column->heading, {"success", "successful", "ok"});
  double failed = 0;
  for (const auto& [value, spread] : outcome.groups) {
    const bool denied = means_success && is_one_of(value, {"false", "no", "0"});
    if (denied || is_one_of(value, {"error", "failed", "fail", "failure", "timeout", "ko"})) failed += size_of(spread);
  }
  return failed;
}

/// Throws Undecided, with a name for each series that the label tells apart.
[[noreturn]] void split_series(const Table& table, const LabelGroups& label) {
  const std::string heading = table.label_name(*label.column);
  // A tool's log has its sizes and counts among its latencies.
  const bool only_latencies = names_metric(heading) && std::ranges::any_of(label.values, is_latency_metric);
  Labels labels = table.labels();
  const std::string chosen = table.reading.chosen();
  const std::string name = chosen.substr(0, chosen.size() - text_of(labels).size());
  std::vector<std::string> names;
  for (const std::string& value : label.values) {
    labels[heading] = value;
    if (!only_latencies || is_latency_metric(value)) names.push_back(name + text_of(labels));
  }
  throw table.reading.undecided(
      fmt::format("the column {} tells several series apart; choose one with {}, or pool them with {} for its value",
                  quote(heading), table.reading.request().select_option, Table::any_label),
      names, /*is_split=*/true);
}

}  // namespace

void for_each_sample(Table& table, const TableColumn& column, const RowLatency& visit) {
  const std::vector<LabelGroups> labels = group_rows(table, {&column}, column.index > 0, visit);
  if (const auto mixed = std::ranges::find_if(labels, tells_samples_apart); mixed != labels.end())
    split_series(table, *mixed);
  for (const LabelGroups& label : labels) {
    if (names_outcome(label.column->heading)) table.reading.notice_failures(count_failures(label), label.rows);
    if (label.values.size() > 1 && names_operation(label.column->heading))
      table.reading.notice("the rows of {} are pooled, as their latencies are alike", some_of(label.values));
  }
}

void for_each_point(Table& table, const Columns& used, const std::function<bool(const Cells&)>& visit) {
  // A column does not count if it has a name for each row, or only a text chart's bars.
  const auto is_word = [](const std::string& value) {
    return std::ranges::any_of(value, [](unsigned char letter) { return std::isalnum(letter) != 0; });
  };
  const auto without_latency = [&](Cells& cells) { return visit(cells) ? 0 : left_out; };
  for (const LabelGroups& label : group_rows(table, used, /*first_is_label=*/false, without_latency)) {
    const auto values = static_cast<double>(label.values.size());
    const TableColumn& column = *label.column;
    const bool codes = column.numeric && !names_operation(column.heading) && !names_setting(column.heading);
    if (values > 1 && values < label.rows && !codes && std::ranges::any_of(label.values, is_word))
      split_series(table, label);
  }
}

}  // namespace quorumsim::input
