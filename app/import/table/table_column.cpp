#include "app/import/table/table_column.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <set>

#include "app/tabular/units.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

using enum TableColumn::Meaning;

/// A heading's words, without its unit and without linking words such as "of".
class Heading {
 public:
  explicit Heading(const std::string& name) : words_(name_words(name)) {
    std::erase_if(words_, [](const std::string& word) { return is_one_of(word, {"of", "in", "the", "per"}); });
    if (words_.size() > 1 && unit_in_name(name))
      std::erase_if(words_, [](const auto& w) { return parse_time_unit(w) && w != "min"; });
  }

  bool has(WordList known) const {
    return std::ranges::any_of(words_, [&](const std::string& word) { return is_one_of(word, known); });
  }
  bool has_latency() const { return std::ranges::any_of(words_, is_latency_word); }

  /// Whether it has one of `known`, and its other words are among `beside` or, with `or_latency`, name a latency.
  bool is(WordList known, WordList beside = {}, bool or_latency = false) const {
    return has(known) && std::ranges::all_of(words_, [&](const std::string& word) {
             return is_one_of(word, known) || is_one_of(word, beside) || (or_latency && is_latency_word(word));
           });
  }

 private:
  std::vector<std::string> words_;
};

std::optional<TableColumn::Meaning> edge_meaning(const Heading& heading, std::string_view name) {
  const WordList tops{"upper", "le", "lt", "lte", "to", "upto", "up", "end", "high", "hi", "max", "top", "right", "ub"};
  const WordList starts{"lower", "ge", "gte", "from", "start", "low", "lo", "min", "bottom", "left", "lb"};
  const WordList beside{"bucket", "buckets", "bin", "bins", "bound", "boundary", "edge", "limit", "range", "value"};
  if (contains_any(name, {"<", "≤"}) || heading.is(tops, beside, true)) return upper_edge;
  if (contains_any(name, {">=", "≥"}) || heading.is(starts, beside, true)) return lower_edge;
  if (heading.is({"bucket", "buckets", "bin", "bins", "bound", "boundary", "edge"}, {"value"}, true)) return some_edge;
  return std::nullopt;
}

/// Recognises counts, shares and rates, in a heading that has no unit of time.
std::optional<TableColumn::Meaning> tally_meaning(const Heading& heading, std::string_view name) {
  const WordList counts{"count",     "counts",     "cnt",     "n",           "num",         "number", "freq",
                        "frequency", "weight",     "hits",    "reqs",        "ops",         "obs",    "requests",
                        "tally",     "operations", "samples", "occurrences", "observations"};
  const WordList shares{"percent", "percentage", "pct",        "%",   "fraction", "frac", "probability",
                        "prob",    "share",      "proportion", "pmf", "p",        "q"};
  const WordList beside{"total", "bucket", "bin",   "request",  "requests", "sample",
                        "op",    "doc",    "value", "relative", "served",   "rank"};
  const bool cumulative = heading.has({"cumulative", "cum", "cumul", "cumsum", "cumcount", "running", "accumulated"});
  if (heading.has({"ccdf", "survival", "exceedance", "exceeding"}) || name == "1-cdf") return exceedance;
  if (heading.is({"percentile", "percentiles", "quantile", "quantiles", "pctl", "%ile", "served"}, shares))
    return probability;
  if (heading.has({"cdf", "ecdf"})) return probability;
  if (cumulative) return heading.has(shares) ? probability : cumulative_count;
  if (heading.is(shares, beside)) return share;
  if (heading.has({"rps", "qps", "tps", "iops", "throughput", "thrpt"})) return rate;
  if (heading.has({"op", "ops", "req", "reqs", "requests"}) && heading.has({"s", "sec", "second", "rate"})) return rate;
  if (heading.has({"error", "errors", "failed", "failure", "failures"})) return errors;
  if (heading.is(counts, beside)) return count;
  if (heading.has({"count", "counts", "cnt", "num", "frequency"})) return some_count;
  return std::nullopt;
}

TableColumn::Meaning meaning_of(const std::string& name, bool has_unit) {
  const Heading heading(name);
  if (lower(name).starts_with("timestamp") || heading.has({"date", "datetime", "epoch", "ts", "stamp"})) return clock;
  if (const auto edge = edge_meaning(heading, name)) return *edge;
  if (has_unit) return latency;
  if (const auto tally = tally_meaning(heading, lower(name))) return *tally;
  if (heading.has({"code", "status", "bytes", "size", "id"})) return other;
  if (heading.has_latency() || contains_any(lower(name), {"time", "latenc", "wait"})) return latency;
  const bool is_other = name == "#" || heading.has({"index", "idx", "row", "seq", "port", "pid", "thread", "threads",
                                                    "ttl", "offset", "trial", "iteration", "run"});
  return is_other ? other : unknown;
}

/// Returns the numbers that the cells hold, in one unit.
std::vector<double> numbers_in(const Cells& cells, const NumberStyle& style) {
  std::vector<double> numbers;
  for (std::string_view cell : cells) {
    if (cell.ends_with('%')) cell.remove_suffix(1);
    const Quantity quantity = split_unit(cell);
    auto [number, ambiguity] = is_infinite(cell) ? ParsedNumber{never} : style.parse(quantity.number);
    // The column's reader will refuse an ambiguous number. For its shape, either reading will do.
    if (!ambiguity.empty()) number = parse_printed(quantity.number);
    if (number) numbers.push_back(quantity.unit ? quantity.unit->in(milliseconds, *number) : *number);
  }
  return numbers;
}

/// Reads the "10:00:30" or "10:00" in a cell.
std::optional<double> seconds_of_day(std::string_view cell) {
  const std::size_t colon = cell.find(':');
  if (colon == std::string_view::npos || colon == 0) return std::nullopt;
  cell.remove_prefix(colon - std::min<std::size_t>(colon, 2));
  std::vector<std::string_view> parts = words(cell.substr(0, cell.find_first_not_of("0123456789:. ", 1)), ": ");
  if (parts.size() < 2) return std::nullopt;
  parts.resize(3, "0");
  double seconds = 0;
  for (const std::string_view text : parts) {
    const std::optional<double> part = parse_number(text);
    if (!part || *part > 60) return std::nullopt;
    seconds = 60 * seconds + *part;
  }
  return seconds;
}

/// Returns the seconds since 1970, if the number is a Unix time of about this century in s, ms, us or ns.
std::optional<double> epoch_seconds(double number) {
  for (int i = 0; i < 4; ++i, number /= 1000) {
    if (number > 9e8 && number < 4.2e9) return number;
  }
  return std::nullopt;
}

bool is_date(const std::string& cell) {
  return seconds_of_day(cell) || (cell.starts_with("20") && std::ranges::count(cell, '-') == 2);
}

bool holds_dates(const TableColumn& column, std::size_t rows) {
  if (column.numbers.empty()) return column.cells.size() == rows && std::ranges::all_of(column.cells, is_date);
  const auto [low, high] = std::ranges::minmax(column.numbers);
  // A billion nanoseconds could be a latency.
  const std::optional<TimeUnit> unit = unit_in_name(column.heading);
  const bool is_no_latency = !column.is({latency}) || column.never_falls() || unit == seconds || unit == milliseconds;
  return epoch_seconds(low) && high < 1.01 * low && is_no_latency;
}

/// "time" and "elapsed" are a latency beside a count, and a clock beside a latency.
bool is_elapsed_time(const TableColumn& column, const std::vector<TableColumn>& columns) {
  const WordList times{"time",    "elapsed", "t",        "sec",    "secs",  "second",
                       "seconds", "minute",  "interval", "window", "start", "end"};
  if (!Heading(column.heading).is(times, {"offset", "since"}) || !column.never_falls()) return false;
  bool beside_tally = false;
  bool beside_numbers = false;
  for (const TableColumn& neighbour : columns) {
    if (&neighbour == &column) continue;
    if (neighbour.is({latency}) || neighbour.statistic) return true;
    beside_tally |= neighbour.is({count, cumulative_count, probability, exceedance, share});
    beside_numbers |= neighbour.is({unknown}) && !neighbour.numbers.empty();
  }
  return beside_numbers && !beside_tally && !column.is({lower_edge, upper_edge});
}

bool holds_labels(const TableColumn& column) {
  const std::vector<double>& numbers = column.numbers;
  if (column.is({clock, range, probability}) || names_unit(column.heading)) return false;
  if (!column.numeric) return numbers.empty();
  if (column.has_unit || column.statistic || !column.is_whole()) return false;
  const std::set<double> settings(numbers.begin(), numbers.end());
  if (names_setting(column.heading) && 2 * settings.size() <= numbers.size()) return true;
  // Small whole numbers are a code, such as 0 for a read and 1 for a write.
  return names_operation(column.heading) ||
         (column.is({unknown}) && numbers.size() > 5 && *settings.rbegin() <= (column.heading.empty() ? 2 : 1));
}

TableColumn describe_column(const ColumnLayout& layout, std::span<const Cells> rows, std::size_t index) {
  const auto& [heading, unit, numeric] = layout.columns[index];
  TableColumn column{.index = index, .heading = heading, .numeric = numeric, .style = layout.style_of({index})};
  column.name = heading.empty() && layout.columns.size() > 1 ? std::to_string(index + 1) : heading;
  column.cells = cells_in(rows, index);
  column.numbers = numbers_in(column.cells, column.style);
  if (2 * column.numbers.size() <= rows.size()) column.numbers.clear();
  const auto has_unit = [](const std::string& cell) { return split_unit(cell).unit.has_value(); };
  column.has_unit = unit || unit_in_name(heading) || std::ranges::any_of(column.cells, has_unit);
  if (numeric) column.statistic = statistic_in(heading);
  column.meaning = !layout.header.empty() && heading.empty() ? other : meaning_of(heading, column.has_unit);
  if (holds_dates(column, rows.size())) column.meaning = clock;
  if (!column.numbers.empty() || column.is({clock})) return column;
  const auto is_range = [](const std::string& cell) { return range_in(cell).has_value(); };
  if (2 * std::ranges::count_if(column.cells, is_range) > std::ssize(rows)) column.meaning = range;
  return column;
}

}  // namespace

std::string TableColumn::called() const { return "the column " + quote(name); }

bool TableColumn::is(Meanings meanings) const { return std::ranges::find(meanings, meaning) != meanings.end(); }

bool TableColumn::rises() const {
  return numbers.size() > 1 && std::ranges::adjacent_find(numbers, std::greater_equal()) == numbers.end();
}

bool TableColumn::never_falls() const { return std::ranges::is_sorted(numbers) && !is_constant(); }

bool TableColumn::is_monotone() const {
  return never_falls() || (std::ranges::is_sorted(numbers, std::greater()) && !is_constant());
}

bool TableColumn::is_evenly_spaced() const {
  const auto is_uneven = [&](double a, double b) {
    return std::abs(b - a - (numbers[1] - numbers[0])) > 1e-6 * std::abs(b - a);
  };
  return std::ranges::adjacent_find(numbers, is_uneven) == numbers.end();
}

bool TableColumn::is_constant() const {
  return std::ranges::adjacent_find(numbers, std::not_equal_to()) == numbers.end();
}

bool TableColumn::is_whole() const {
  return !numbers.empty() && std::ranges::all_of(numbers, [](double x) { return x >= 0 && x == std::floor(x); });
}

bool TableColumn::is_index() const {
  const auto skips = [](double a, double b) { return b != a + 1; };
  return numbers.size() > 1 && numbers[0] <= 1 && is_whole() &&
         std::ranges::adjacent_find(numbers, skips) == numbers.end();
}

bool TableColumn::sums_to_one() const {
  const double sum = std::accumulate(numbers.begin(), numbers.end(), 0.0);
  return std::abs(sum - 1) < 0.02 || std::abs(sum - 100) < 2;
}

std::vector<TableColumn> describe_columns(const ColumnLayout& layout, std::span<const Cells> rows) {
  std::vector<TableColumn> columns;
  for (std::size_t i = 0; i < layout.columns.size(); ++i) columns.push_back(describe_column(layout, rows, i));
  for (TableColumn& column : columns) {
    if (is_elapsed_time(column, columns)) column.meaning = clock;
    column.is_label = columns.size() > 1 && holds_labels(column);
  }
  return columns;
}

bool names_operation(const std::string& heading) {
  return has_word(heading, {"op", "operation", "optype", "type", "kind", "direction", "ddir", "rw", "command", "cmd",
                            "method", "script"});
}

bool names_setting(const std::string& heading) {
  return has_word(heading,
                  {"size", "threads", "clients", "connections", "concurrency", "batch", "load", "qps", "rps", "run"});
}

bool names_unit(const std::string& heading) {
  const std::vector<std::string> parts = name_words(heading);
  return !parts.empty() && is_one_of(parts.back(), {"unit", "units"});
}

std::optional<Range> range_in(std::string_view cell) {
  const std::size_t first = cell.find_first_of("0123456789");
  if (first == std::string_view::npos) return std::nullopt;
  const std::string sign = lower(trim(cell.substr(0, first)));
  const std::string_view rest = trim(cell.substr(first, cell.find_first_of(")]", first) - first));
  const auto is_edge = [](std::string_view text) {
    return is_infinite(text) || is_number_in_any_style(trim(split_unit(text).number));
  };
  if (is_one_of(sign, {"<", "<=", "≤"}) && is_edge(rest)) return Range{"", std::string(rest)};
  if (is_one_of(sign, {">", ">=", "≥"}) && is_edge(rest)) return Range{std::string(rest), "inf"};
  if (!is_one_of(sign, {"", "[", "("})) return std::nullopt;
  if (const std::string_view low = rest.substr(0, rest.size() - 1); rest.ends_with('+') && is_edge(low))
    return Range{std::string(low), "inf"};
  for (const std::string_view between : {"-", "–", "..", " to ", "~", sign.empty() ? "-" : ","}) {
    const std::size_t at = rest.find(between);
    if (at == std::string_view::npos) continue;
    Range edges{std::string(trim(rest.substr(0, at))), std::string(trim(rest.substr(at + between.size())))};
    if (!is_edge(edges.low) || !is_edge(edges.high)) continue;
    // In "1-2 ms", the unit belongs to both edges.
    if (const auto unit = split_unit(edges.high).unit; unit && !split_unit(edges.low).unit) edges.low += unit->name;
    return edges;
  }
  return std::nullopt;
}

bool is_infinite(std::string_view cell) {
  return !cell.empty() && !is_digit(cell.back()) &&
         is_one_of(cell, {"inf", "+inf", "infinity", "+infinity", "∞", "+∞"});
}

std::optional<double> even_step(const Cells& cells) {
  constexpr double day = 86'400;
  std::vector<double> times;
  for (const std::string& cell : cells) {
    const std::optional<double> number = parse_number(cell);
    const std::optional<double> time = number ? epoch_seconds(*number) : seconds_of_day(cell);
    if (!time) return std::nullopt;
    times.push_back(*time);
  }
  if (times.size() < 5) return std::nullopt;
  const auto step_to = [&](std::size_t i) { return std::abs(std::remainder(times[i] - times[i - 1], day)); };
  // A dashboard leaves out the steps that have no data.
  std::size_t even = 0;
  const double step = step_to(times.size() / 2);
  for (std::size_t i = 1; i < times.size(); ++i) even += step_to(i) == step ? 1 : 0;
  return step > 0 && 10 * even >= 9 * (times.size() - 1) ? std::optional(step) : std::nullopt;
}

}  // namespace quorumsim::input
