#include "app/import/table/mixed_series.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>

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

double size_of(const std::map<int, double>& spread) {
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

  Contrast(const std::map<int, double>& group, const std::map<int, double>& all, int slight_shift)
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

  /// By the Kolmogorov–Smirnov test, which chance passes once in ten thousand times.
  bool is_significant() const { return gap > std::max(0.1, 2.2 * std::sqrt(1 / size + 1 / other_size)); }
};

}  // namespace

bool names_operation(const std::string& heading) {
  return has_word(heading, {"op", "operation", "optype", "type", "kind", "direction", "ddir", "rw", "command", "cmd",
                            "method", "script"});
}

bool names_setting(const std::string& heading) {
  return has_word(heading,
                  {"size", "threads", "clients", "connections", "concurrency", "batch", "load", "qps", "rps", "run"});
}

MixedSeries::MixedSeries(Table& table, const Indices& used) : table_(table) {
  for (std::size_t i = 0; i < table.layout.columns.size() && labels_.size() < max_labels; ++i) {
    if (table.is_label(i) && !table.is_selected_on(i) && std::ranges::count(used, i) == 0) labels_.push_back({i});
  }
}

void MixedSeries::add(const Cells& cells, double latency) {
  if (labels_.empty()) return;
  ++rows_;
  const int step = static_cast<int>(std::floor(steps_in_a_doubling * std::log2(std::max(latency, 1e-12))));
  for (Label& label : labels_) {
    const auto [group, added] = label.groups.try_emplace(label.column < cells.size() ? cells[label.column] : "");
    if (added) label.values.push_back(group->first);
    ++group->second[step];
  }
  std::erase_if(labels_, [](const Label& label) { return label.values.size() > max_groups; });
}

bool MixedSeries::tells_apart(const Label& label) const {
  const std::string& heading = table_.layout.columns[label.column].name;
  if (label.values.size() < 2 || names_outcome(heading) || names_worker(heading)) return false;
  if (names_metric(heading)) return true;
  const bool of_operations = names_operation(heading) || std::ranges::all_of(label.values, is_operation);
  Spread all;
  for (const auto& group : label.groups) {
    for (const auto& [step, count] : group.second) all[step] += count;
  }
  return std::ranges::any_of(label.groups, [&](const auto& group) {
    const Contrast contrast(group.second, all, of_operations ? 1 : steps_in_a_doubling / 4);
    const double fewest = std::min(contrast.size, contrast.other_size);
    const bool apart = contrast.gap > 0.99 && (of_operations ? fewest >= 2 : fewest >= 4 && label.values.size() <= 4);
    return apart || contrast.is_significant();
  });
}

void MixedSeries::notice_failures(const Label& label) const {
  const std::string& heading = table_.layout.columns[label.column].name;
  if (!names_outcome(heading)) return;
  double failed = 0;
  for (const auto& [value, spread] : label.groups) {
    const bool denied = has_word(heading, {"success", "successful", "ok"}) && is_one_of(value, {"false", "no", "0"});
    if (denied || is_one_of(value, {"error", "failed", "fail", "failure", "timeout", "ko"})) failed += size_of(spread);
  }
  table_.reading.notice_failures(failed, rows_);
}

void MixedSeries::require_one_population(const std::string& name) const {
  for (const Label& label : labels_) {
    if (tells_apart(label)) split(label, name);
  }
  for (const Label& label : labels_) {
    notice_failures(label);
    if (label.values.size() > 1 && names_operation(table_.layout.columns[label.column].name)) {
      table_.reading.notice(
          fmt::format("the rows of {} are pooled, as their latencies are alike", some_of(label.values)));
    }
  }
}

void MixedSeries::require_one_label(const std::string& name) const {
  // Neither a name for each row nor the bar of a chart.
  const auto is_word = [](const std::string& value) {
    return std::ranges::any_of(value, [](unsigned char letter) { return std::isalnum(letter) != 0; });
  };
  for (const Label& label : labels_) {
    const auto values = static_cast<double>(label.values.size());
    const ColumnLayout::Column& column = table_.layout.columns[label.column];
    const bool codes = column.numeric && !names_operation(column.name) && !names_setting(column.name);
    if (values > 1 && values < rows_ && !codes && std::ranges::any_of(label.values, is_word)) split(label, name);
  }
}

void MixedSeries::split(const Label& label, const std::string& name) const {
  const std::string heading = table_.label_name(label.column);
  std::vector<std::string> values = label.values;
  // A tool's log has its sizes and counts among its latencies.
  if (names_metric(heading) && std::ranges::any_of(values, is_latency_metric))
    std::erase_if(values, std::not_fn(is_latency_metric));
  const auto named = [&](std::string_view value) {
    Labels labels = table_.labels();
    labels[heading] = value;
    return name.substr(0, name.size() - text_of(table_.labels()).size()) + text_of(labels);
  };
  std::vector<std::string> names;
  std::ranges::transform(values, std::back_inserter(names), named);
  Undecided choice = table_.reading.undecided(
      fmt::format("the column {} tells several series apart; choose one with {}, or pool them with {} for its value",
                  quote(heading), table_.reading.request().select_option, Table::any_label),
      names);
  choice.is_split = true;
  throw Undecided(choice);
}

}  // namespace quorumsim::input
