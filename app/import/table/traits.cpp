#include "app/import/table/traits.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <stdexcept>

#include "app/tabular/units.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

using Meaning = Traits::Meaning;

/// A heading's words, but for its unit and the small words between them.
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

  /// Whether it has one of `known`, and nothing else but words that may go with it.
  bool is(WordList known, WordList beside = {}, bool or_latency = false) const {
    return has(known) && std::ranges::all_of(words_, [&](const std::string& word) {
             return is_one_of(word, known) || is_one_of(word, beside) || (or_latency && is_latency_word(word));
           });
  }

 private:
  std::vector<std::string> words_;
};

std::optional<Meaning> edge_meaning(const Heading& heading, std::string_view name) {
  const WordList beside{"bucket", "buckets", "bin", "bins", "bound", "boundary", "edge", "limit", "range", "value"};
  if (contains_any(name, {"<", "≤"}) ||
      heading.is({"upper", "le", "lt", "lte", "to", "upto", "up", "end", "high", "hi", "max", "top", "right", "ub"},
                 beside, true)) {
    return Meaning::upper_edge;
  }
  if (contains_any(name, {">=", "≥"}) ||
      heading.is({"lower", "ge", "gte", "from", "start", "low", "lo", "min", "bottom", "left", "lb"}, beside, true)) {
    return Meaning::lower_edge;
  }
  if (heading.is({"bucket", "buckets", "bin", "bins", "bound", "boundary", "edge"}, {"value"}, true))
    return Meaning::some_edge;
  return std::nullopt;
}

/// Recognises counts, shares and rates, in a heading that has no unit of time.
std::optional<Meaning> tally_meaning(const Heading& heading, std::string_view name) {
  const WordList counts{"count",     "counts",     "cnt",     "n",           "num",         "number", "freq",
                        "frequency", "weight",     "hits",    "reqs",        "ops",         "obs",    "requests",
                        "tally",     "operations", "samples", "occurrences", "observations"};
  const WordList shares{"percent", "percentage", "pct",        "%",   "fraction", "frac", "probability",
                        "prob",    "share",      "proportion", "pmf", "p",        "q"};
  const WordList beside{"total", "bucket", "bin",   "request",  "requests", "sample",
                        "op",    "doc",    "value", "relative", "served",   "rank"};
  const bool cumulative = heading.has({"cumulative", "cum", "cumul", "cumsum", "cumcount", "running", "accumulated"});
  if (heading.has({"ccdf", "survival", "exceedance", "exceeding"}) || name == "1-cdf") return Meaning::exceedance;
  if (heading.is({"percentile", "percentiles", "quantile", "quantiles", "pctl", "%ile", "served"}, shares) ||
      heading.has({"cdf", "ecdf"}) || (cumulative && heading.has(shares))) {
    return Meaning::probability;
  }
  if (cumulative) return Meaning::cumulative_count;
  if (heading.is(shares, beside)) return Meaning::share;
  if (heading.has({"rps", "qps", "tps", "iops", "throughput", "thrpt"}) ||
      (heading.has({"op", "ops", "req", "reqs", "requests"}) && heading.has({"s", "sec", "second", "rate"}))) {
    return Meaning::rate;
  }
  if (heading.has({"error", "errors", "failed", "failure", "failures"})) return Meaning::errors;
  if (heading.is(counts, beside)) return Meaning::count;
  if (heading.has({"count", "counts", "cnt", "num", "frequency"})) return Meaning::some_count;
  return std::nullopt;
}

Meaning meaning_of(const std::string& name, bool has_unit) {
  const Heading heading(name);
  if (lower(name).starts_with("timestamp") || heading.has({"date", "datetime", "epoch", "ts", "stamp"}))
    return Meaning::clock;
  if (const auto edge = edge_meaning(heading, name)) return *edge;
  if (const auto tally = has_unit ? std::nullopt : tally_meaning(heading, lower(name))) return *tally;
  if (!has_unit && heading.has({"code", "status", "bytes", "size", "id"})) return Meaning::other;
  if (has_unit || heading.has_latency() || contains_any(lower(name), {"time", "latenc", "wait"}))
    return Meaning::latency;
  const bool other = name == "#" || heading.has({"index", "idx", "row", "seq", "port", "pid", "thread", "threads",
                                                 "ttl", "offset", "trial", "iteration", "run"});
  return other ? Meaning::other : Meaning::unknown;
}

/// Returns the numbers that the cells hold, in one unit.
std::vector<double> numbers_in(const Cells& cells, const NumberStyle& style) {
  std::vector<double> numbers;
  for (std::string_view cell : cells) {
    if (cell.ends_with('%')) cell.remove_suffix(1);
    const Quantity quantity = split_unit(cell);
    std::optional<double> number;
    try {
      number = is_infinite(cell) ? never : style.parse(quantity.number);
    } catch (const std::invalid_argument&) {
      // The column's reader will refuse an ambiguous number. For its shape, either reading will do.
      number = parse_printed(quantity.number);
    }
    if (number) numbers.push_back(quantity.unit ? quantity.unit->in(milliseconds, *number) : *number);
  }
  return numbers;
}

/// Reads the "10:00:30" or "10:00" in a cell.
std::optional<double> seconds_of_day(std::string_view cell) {
  const std::size_t colon = cell.find(':');
  if (colon == std::string_view::npos || colon == 0) return std::nullopt;
  cell.remove_prefix(colon - std::min<std::size_t>(colon, 2));
  const std::vector<std::string_view> parts = words(cell.substr(0, cell.find_first_not_of("0123456789:. ", 1)), ": ");
  double seconds = 0;
  for (std::size_t i = 0; i < 3; ++i) {
    const std::optional<double> part = i < parts.size() ? parse_number(parts[i])
                                       : i == 2         ? std::optional(0.0)
                                                        : std::nullopt;
    if (!part || *part > 60) return std::nullopt;
    seconds = 60 * seconds + *part;
  }
  return seconds;
}

/// Seconds, or a thousandth of them or less, since 1970, if they are of this century.
std::optional<double> epoch_seconds(double number) {
  for (int i = 0; i < 4; ++i, number /= 1000) {
    if (number > 9e8 && number < 4.2e9) return number;
  }
  return std::nullopt;
}

bool is_date(const std::string& cell) {
  return seconds_of_day(cell) || (cell.starts_with("20") && std::ranges::count(cell, '-') == 2);
}

bool holds_dates(const Traits& traits, std::size_t rows, std::optional<TimeUnit> unit) {
  if (traits.numbers.empty()) return traits.cells.size() == rows && std::ranges::all_of(traits.cells, is_date);
  const auto [low, high] = std::ranges::minmax(traits.numbers);
  // A billion nanoseconds could be a latency.
  const bool is_no_latency =
      traits.meaning != Meaning::latency || traits.never_falls() || unit == seconds || unit == milliseconds;
  return epoch_seconds(low) && high < 1.01 * low && is_no_latency;
}

/// "time" and "elapsed" are a latency beside a count, and a clock beside a latency.
void find_clocks(const ColumnLayout& layout, std::vector<Traits>& columns) {
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const Heading heading(layout.columns[i].name);
    const bool may_be = heading.is(
        {"time", "elapsed", "t", "sec", "secs", "second", "seconds", "minute", "interval", "window", "start", "end"},
        {"offset", "since"});
    if (!may_be || !columns[i].never_falls()) continue;
    const auto any_other = [&](auto holds) {
      return std::ranges::any_of(columns, [&](const Traits& other) { return &other != &columns[i] && holds(other); });
    };
    const bool beside_latency =
        any_other([](const Traits& other) { return other.is({Meaning::latency}) || other.statistic; });
    const bool beside_tally = any_other([](const Traits& other) {
      return other.is(
          {Meaning::count, Meaning::cumulative_count, Meaning::probability, Meaning::exceedance, Meaning::share});
    });
    const bool beside_numbers =
        any_other([](const Traits& other) { return other.is({Meaning::unknown}) && !other.numbers.empty(); });
    if (beside_latency ||
        (beside_numbers && !beside_tally && !columns[i].is({Meaning::lower_edge, Meaning::upper_edge})))
      columns[i].meaning = Meaning::clock;
  }
}

}  // namespace

bool Traits::is(Meanings meanings) const { return std::ranges::find(meanings, meaning) != meanings.end(); }

bool Traits::rises() const {
  return numbers.size() > 1 && std::ranges::adjacent_find(numbers, std::greater_equal()) == numbers.end();
}

bool Traits::never_falls() const { return std::ranges::is_sorted(numbers) && !is_constant(); }

bool Traits::is_monotone() const {
  return never_falls() || (std::ranges::is_sorted(numbers, std::greater()) && !is_constant());
}

bool Traits::is_evenly_spaced() const {
  const auto is_uneven = [&](double a, double b) {
    return std::abs(b - a - (numbers[1] - numbers[0])) > 1e-6 * std::abs(b - a);
  };
  return std::ranges::adjacent_find(numbers, is_uneven) == numbers.end();
}

bool Traits::is_constant() const { return std::ranges::adjacent_find(numbers, std::not_equal_to()) == numbers.end(); }

bool Traits::is_whole() const {
  return !numbers.empty() && std::ranges::all_of(numbers, [](double x) { return x >= 0 && x == std::floor(x); });
}

bool Traits::is_index() const {
  const auto skips = [](double a, double b) { return b != a + 1; };
  return numbers.size() > 1 && numbers[0] <= 1 && is_whole() &&
         std::ranges::adjacent_find(numbers, skips) == numbers.end();
}

bool Traits::sums_to_one() const {
  const double sum = std::accumulate(numbers.begin(), numbers.end(), 0.0);
  return std::abs(sum - 1) < 0.02 || std::abs(sum - 100) < 2;
}

std::vector<Traits> traits_of(const ColumnLayout& layout, std::span<const Cells> rows) {
  std::vector<Traits> columns(layout.columns.size());
  for (std::size_t i = 0; i < columns.size(); ++i) {
    Traits& traits = columns[i];
    const ColumnLayout::Column& column = layout.columns[i];
    traits.cells = cells_in(rows, i);
    traits.numbers = numbers_in(traits.cells, layout.style_of({i}));
    if (2 * traits.numbers.size() <= rows.size()) traits.numbers.clear();
    const auto has_unit = [](const std::string& cell) { return split_unit(cell).unit.has_value(); };
    traits.has_unit = column.unit || unit_in_name(column.name) || std::ranges::any_of(traits.cells, has_unit);
    traits.meaning = meaning_of(column.name, traits.has_unit);
    if (column.numeric) traits.statistic = statistic_in(column.name);
    if (!layout.header.empty() && column.name.empty()) traits.meaning = Meaning::other;
    if (holds_dates(traits, rows.size(), unit_in_name(column.name))) traits.meaning = Meaning::clock;
    if (!traits.numbers.empty() || traits.meaning == Meaning::clock) continue;
    const auto is_range = [](const std::string& cell) { return range_in(cell).has_value(); };
    if (2 * std::ranges::count_if(traits.cells, is_range) > std::ssize(rows)) traits.meaning = Meaning::range;
  }
  find_clocks(layout, columns);
  return columns;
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
    Range range{std::string(trim(rest.substr(0, at))), std::string(trim(rest.substr(at + between.size())))};
    if (!is_edge(range.low) || !is_edge(range.high)) continue;
    // "1-2 ms"
    if (const auto unit = split_unit(range.high).unit; unit && !split_unit(range.low).unit) range.low += unit->name;
    return range;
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
