// The closing reports of load generators and of Riak, which all come down to labelled percentiles. Each tool has only
// its own way of finding the labels in a line. A line may carry a prefix, such as a time stamp, and other lines may
// come between them.

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "app/import/formats/formats.hpp"
#include "app/import/percentiles.hpp"
#include "app/import/statistic.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// The summaries in a file, which may hold several runs.
class Report {
 public:
  explicit Report(Reading& file) : reading(file) {}

  /// Returns the summary of this name in the current run, which it adds if need be.
  Summary& operator[](std::string_view name) {
    const auto [at, added] = in_run_.emplace(name, summaries_.size());
    if (added) {
      reading.hold();
      summaries_.push_back({.name = std::string(name), .line = reading.line_number()});
    }
    return summaries_[at->second];
  }

  const Summary* find(std::string_view name) const {
    const auto at = in_run_.find(name);
    return at == in_run_.end() ? nullptr : &summaries_[at->second];
  }

  /// A percentile that its series already has begins another run.
  void add(std::string_view name, double probability, std::string_view text, std::optional<TimeUnit> default_unit) {
    if (const Summary* known = find(name); known && known->values.contains(probability)) start_run();
    (*this)[name].add(reading, probability, text, default_unit);
  }

  void start_run() { in_run_.clear(); }

  /// Gives each line to `take`, and returns the series that the user chose. `if_none` is the cause to give if there is
  /// no series. `last` is the percentile that the tool prints last, if every version of it prints the same.
  Series read(void (*take)(Report&, std::string_view), std::string_view if_none, std::optional<double> last = {}) {
    for (std::string_view line; reading.next_printed(line);) take(*this, line);
    std::erase_if(summaries_, [](const Summary& summary) { return summary.values.empty(); });
    if (summaries_.empty()) reading.refuse("no latency distribution: {}", if_none);
    std::vector<Reading::Candidate> candidates;
    for (const Summary& summary : summaries_) {
      const auto read_one = [&] {
        if (last && !summary.values.contains(*last)) reading.fail_at(summary.line, "the report is cut short");
        return summary.series(reading);
      };
      candidates.push_back({summary.name, {summary.name.substr(0, summary.name.rfind(" latency"))}, read_one});
    }
    return reading.pick(std::move(candidates));
  }

  Reading& reading;
  /// The latest heading, and the unit that it names.
  std::string section;
  std::optional<TimeUnit> unit;
  /// Some tools count these before they print their percentiles.
  double operations = 0;
  double errors = 0;

 private:
  std::vector<Summary> summaries_;
  std::map<std::string, std::size_t, std::less<>> in_run_;
};

/// Returns what follows `label` and a colon, wherever they are in the line.
std::optional<std::string_view> after_label(std::string_view line, std::string_view label) {
  const std::size_t at = lower(line).find(label);
  if (at == std::string::npos) return std::nullopt;
  const std::string_view rest = trim(line.substr(at + label.size()));
  return rest.starts_with(':') ? std::optional(trim(rest.substr(1))) : std::nullopt;
}

/// Reads a whole number, however its thousands are grouped.
double digits_of(std::string_view text) {
  std::string digits(text);
  std::erase_if(digits, [](char c) { return !is_digit(c); });
  return parse_number(digits).value_or(0);
}

// cassandra-stress

/// Returns each operation's value in "1.4 ms [READ: 1.1 ms, WRITE: 1,204.5 ms]". Unless there is just one operation,
/// the value before the brackets is added as "total".
std::vector<std::pair<std::string, std::string>> stress_values(std::string_view text) {
  const std::size_t open = std::min(text.find('['), text.size());
  std::vector<std::pair<std::string, std::string>> values;
  std::string_view rest = text.substr(open, text.find(']', open) - open);
  while (contains(rest, ":")) {
    const std::size_t colon = rest.find(':');
    const std::size_t end = std::min(rest.find(", ", colon), rest.size());
    values.emplace_back(trim(rest.substr(1, std::max<std::size_t>(colon, 1) - 1)),
                        rest.substr(colon + 1, end - colon - 1));
    rest.remove_prefix(end);
  }
  if (values.size() != 1) values.emplace_back("total", text.substr(0, open));
  for (auto& value : values) {
    // Java groups thousands as its locale does, and the last mark is the decimal one.
    std::string& number = value.second = trim(value.second);
    const std::size_t mark = number.find_last_of(".,");
    const std::size_t group = number.find_first_of(".,");
    if (group < mark && number[group] != number[mark]) number.erase(group, 1);
  }
  return values;
}

bool is_stress_line(std::string_view line) {
  return after_label(line, "latency 95th percentile") || (contains(line, "total ops,") && contains(line, "op/s,")) ||
         contains(line, "* stress settings *") || (contains(line, " threads for ") && contains(line, " iteration"));
}

void take_stress(Report& report, std::string_view line) {
  for (const std::string statistic : {"median", "95th percentile", "99th percentile", "99.9th percentile", "max"}) {
    const auto text = after_label(line, "latency " + statistic);
    if (!text) continue;
    const double probability = probability_of_label(statistic).value();
    if (contains(*text, "[") && !contains(*text, "]")) report.reading.fail("the report is cut short");
    // The median comes first.
    if (probability == 0.5) report.start_run();
    for (const auto& [name, value] : stress_values(*text)) report.add(name, probability, value, milliseconds);
  }
  for (const bool errors : {false, true}) {
    const auto text = after_label(line, errors ? "total errors" : "total partitions");
    if (!text) continue;
    for (const auto& [name, value] : stress_values(*text)) {
      report[name].attempts += digits_of(value);
      if (errors) report[name].failed = digits_of(value);
    }
  }
}

Series read_stress(Reading& reading) {
  // Its oldest reports have no maximum.
  return Report(reading).read(take_stress, "cassandra-stress ended before it printed its Results", 0.999);
}

// scylla-bench

bool is_scylla_bench_line(std::string_view line) {
  return after_label(line, "raw latency") == "" || after_label(line, "time (avg)") ||
         (contains(line, " ops/s ") && contains(line, " rows/s ") && contains(line, " errors"));
}

/// Go writes a long time as "1m2.5s".
std::string without_minutes(const Reading& reading, std::string_view time) {
  const std::size_t m = time.find('m');
  if (m == std::string_view::npos || m + 2 >= time.size() || !is_digit(time[m + 1])) return std::string(time);
  const double whole_minutes = reading.number(time.substr(0, m));
  return std::to_string(60 * whole_minutes + reading.number(time.substr(m + 1, time.size() - m - 2))) + "s";
}

void take_scylla_bench(Report& report, std::string_view line) {
  const std::string text = lower(line);
  const std::vector<std::string_view> parts = words(text, " \t:");
  if (const auto operations = after_label(line, "total ops")) {
    report.start_run();
    report.operations = digits_of(*operations);
    report.errors = 0;
  } else if (const auto errors = after_label(line, "total errors")) {
    report.errors = digits_of(*errors);
  } else if (text.ends_with(':') && !parts.empty() && parts.back() == "latency") {
    const std::size_t start = std::min({text.find("raw "), text.find("c-o "), text.rfind("latency")});
    report.section = trim(text.substr(start, text.size() - start - 1));
  } else if (!report.section.empty() && parts.size() > 1 && contains(text, std::string(parts.end()[-2]) + ":")) {
    const std::optional<Statistic> label = statistic_in(parts.end()[-2]);
    if (!label || !label->probability) return;
    if (!split_unit(parts.back()).unit) report.reading.fail("this time has no unit; is the report cut short?");
    report.add(report.section, *label->probability, without_minutes(report.reading, parts.back()), std::nullopt);
    report[report.section].failed = report.errors;
    report[report.section].attempts = report.operations + report.errors;
  }
}

Series read_scylla_bench(Reading& reading) {
  return Report(reading).read(
      take_scylla_bench, "scylla-bench ended before it printed its Results, or ran with -measure-latency=false", 0.5);
}

// latte

/// Returns the title, such as "RESPONSE TIMES [ms]", of a line that heads a section.
std::optional<std::string_view> latte_heading(std::string_view line) {
  const std::size_t rule = std::min(line.find(" ════"), line.find(" ===="));
  return rule == std::string_view::npos ? std::nullopt : std::optional(trim(line.substr(0, rule)));
}

bool is_latte_line(std::string_view line) {
  const std::string_view title = latte_heading(line).value_or("");
  return title.ends_with("summary stats") || title.starts_with("response times") || contains(title, "cycle latency") ||
         contains(line, "─ response times [ms]") || contains(line, "─ latency [ms/op]");
}

void take_latte(Report& report, std::string_view line) {
  if (const auto title = latte_heading(line)) {
    const std::size_t start = std::min({title->find("RESPONSE "), title->find("CYCLE "), title->find("REQUEST ")});
    const bool of_latency = start != std::string_view::npos && !contains(*title, "DISTRIBUTION");
    report.section = of_latency ? trim(title->substr(start, title->find('[', start) - start)) : "";
    report.unit = unit_in_name(*title);
    return;
  }
  if (contains(lower(line), "p-value")) report.reading.fail("this report compares two runs; show one at a time");
  // "99.9: 20.9 ± 2.6 ms", "99.9 [ms] 20.9 ± 2.6" or "Errors [op] 12", which are read from their ends.
  std::vector<std::string_view> parts = words(line, " \t:[]");
  std::optional<TimeUnit> unit = report.unit;
  std::erase_if(parts, [&](std::string_view part) {
    const std::optional<TimeUnit> own = latency_unit(part);
    if (own) unit = own;
    return own || is_one_of(part, {"op", "req"}) || part.ends_with('%');
  });
  parts.erase(std::ranges::find(parts, "±"), parts.end());
  if (parts.size() < 2 || !parse_printed(parts.back())) return;
  const std::string_view label = parts.end()[-2];
  if (is_one_of(label, {"cycles", "calls", "completed"})) report.operations = digits_of(parts.back());
  if (is_one_of(label, {"errors"})) report.errors = digits_of(parts.back());
  if (const auto probability = probability_of_label(label); probability && !report.section.empty()) {
    report.add(report.section, *probability, parts.back(), unit);
    report[report.section].failed = report.errors;
    report[report.section].attempts = report.operations;
  }
}

Series read_latte(Reading& reading) {
  return Report(reading).read(take_latte, "latte ended before it printed its response times", 1);
}

// go-ycsb

constexpr std::string_view go_ycsb_mark = " - takes(s):";

/// Each line has the percentiles of the whole run so far, so an operation's last line is the one that counts.
void take_go_ycsb(Report& report, std::string_view line) {
  const std::size_t mark = lower(line).find(go_ycsb_mark);
  // go-tpc, which prints the same lines, marks those that are of one interval.
  if (mark == std::string::npos || contains(line, "[Current]")) return;
  const std::vector<std::string_view> before = words(line.substr(0, mark));
  if (before.empty()) return;
  const std::string name(before.back());
  Summary read{.name = name};
  for (const std::string_view field : words(line.substr(mark), ",")) {
    const std::vector<std::string_view> pair = words(field, ":");
    if (pair.size() != 2) report.reading.fail("expected a name and a value, but found {}", quote(field));
    if (lower(pair[0]) == "count") read.attempts = *(read.count = report.reading.number(pair[1]));
    if (const auto p = probability_of_label(pair[0])) read.add(report.reading, *p, pair[1], unit_in_name(pair[0]));
  }
  if (const Summary* known = report.find(name); known && read.count < known->count) report.start_run();
  report[name] = read;
  constexpr std::string_view suffix = "_ERROR";
  const std::string operation = name.ends_with(suffix) ? name.substr(0, name.size() - suffix.size()) : name;
  if (!report.find(operation + std::string(suffix))) return;
  Summary& failures = report[operation + std::string(suffix)];
  const double failed = failures.failed = failures.attempts;
  report[operation].failed = failed;
  report[operation].attempts = report[operation].count.value_or(0) + failed;
}

Series read_go_ycsb(Reading& reading) { return Report(reading).read(take_go_ycsb, "go-ycsb printed no percentiles"); }

// riak-admin status, and the JSON of Riak's /stats

bool is_riak_line(std::string_view line) {
  return line.starts_with("1-minute stats for") || contains_any(line, {"fsm_time_median :", "fsm_time_median\":"});
}

void take_riak(Report& report, std::string_view line) {
  for (const std::string_view field : words(line, ",{}")) {
    const std::vector<std::string_view> parts = words(field, " \t:\"");
    if (parts.size() < 2 || !parse_number(parts.back())) continue;
    const std::string_view key = parts.end()[-2];
    const std::string_view name = key.substr(0, key.rfind('_'));
    if (name == key || !name.ends_with("_time")) continue;
    if (const auto p = probability_of_label(key.substr(name.size() + 1)))
      report.add(name, *p, parts.back(), microseconds);
  }
}

Series read_riak(Reading& reading) {
  return Report(reading).read(take_riak, "Riak's status has no percentiles of a time");
}

}  // namespace

const LatencyFormat cassandra_stress_format{"cassandra-stress", is_stress_line, read_stress, true};
const LatencyFormat scylla_bench_format{"scylla-bench", is_scylla_bench_line, read_scylla_bench, true};
const LatencyFormat latte_format{"latte", is_latte_line, read_latte, true};
const LatencyFormat go_ycsb_format{"go-ycsb", [](std::string_view line) { return contains(line, go_ycsb_mark); },
                                   read_go_ycsb, true};
const LatencyFormat riak_format{"riak", is_riak_line, read_riak};

}  // namespace quorumsim::input
