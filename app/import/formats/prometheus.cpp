// The two ways in which Prometheus's metrics are written: the text that is scraped, of lines such as
// `name_bucket{labels,le="bound"} count`, and the JSON that its HTTP API answers a query with.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "app/import/formats/formats.hpp"
#include "app/import/formats/metrics.hpp"
#include "app/tabular/units.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/json.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// Whether a line, in lower case, is part of a distribution.
bool is_distribution_line(std::string_view line) {
  const std::size_t brace = line.find('{');
  if (brace == std::string_view::npos) return false;
  const std::string_view metric = trim(line.substr(0, brace));
  return metric.ends_with("_bucket") || contains(line.substr(brace), "quantile=") ||
         (contains(line, "thpercentile") && !contains_any(metric, {" ", ",", "\""}));
}

bool is_prometheus_line(std::string_view line) {
  const std::vector<std::string_view> parts = line.starts_with('#') ? words(line) : std::vector<std::string_view>();
  if (parts.size() == 4 && parts[1] == "type") {
    return is_one_of(parts[3], {"histogram", "summary", "counter", "gauge", "untyped"});
  }
  // A dashboard's export has a query for a heading, and no value after it.
  const std::size_t close = line.rfind('}');
  const bool has_value = close != std::string_view::npos && !words(line.substr(close + 1)).empty() &&
                         !contains_any(line.substr(close + 1), {"\"", ",", ")", "["});
  return has_value && is_distribution_line(line) && contains_any(line, {"le=", "quantile=", "thpercentile"});
}

Series read_exposition(Reading& reading) {
  Metrics metrics(reading);
  for (std::string_view line; reading.next_printed(line);) {
    if (line.starts_with('#')) {
      const std::vector<std::string_view> parts = words(line);
      if (parts.size() == 4 && lower(parts[1]) == "unit")
        metrics.set_unit(std::string(parts[2]), parse_time_unit(parts[3]));
      continue;
    }
    const std::size_t brace = line.find('{');
    const bool has_labels = brace != std::string_view::npos;
    const std::string_view name = line.substr(0, has_labels ? brace : line.find_first_of(" \t"));
    std::string_view rest = line.substr(has_labels ? brace + 1 : name.size());
    std::optional<Labels> labels = has_labels ? take_labels(rest) : Labels();
    // A timestamp and an exemplar may follow the value.
    if (labels && !words(rest).empty()) {
      metrics.add(trim(name), std::move(*labels), words(rest)[0]);
    } else if (is_distribution_line(lower(line))) {
      reading.fail("this metric lacks its labels or its value; is it cut short?");
    }
  }
  return metrics.chosen();
}

bool is_api_line(std::string_view line) { return contains_any(line, {"\"resulttype\"", "\"errortype\""}); }

/// The API writes numbers as strings, but other programs may not.
std::string number_text(const Json& value) { return value.is_string() ? value.string() : value.dump(); }

/// Adds a native histogram that is written as [time, {"buckets": [[boundary rule, lower, upper, count], ...]}].
void add_native_sample(const Reading& reading, const Json& sample, NativeBuckets& counts) {
  // The finest resolution has 256 buckets for each doubling, so this spans twelve decades of it.
  constexpr std::size_t max_buckets = 10'000;
  if (!sample.is_array() || sample.items().size() != 2 || !sample.items()[1].is_object())
    reading.fail_at(sample.place.line, "expected a time and a native histogram");
  // An empty histogram has no list of buckets.
  const Json& buckets = sample.items()[1]["buckets"];
  if (buckets.is_null()) return;
  if (!buckets.is_array()) reading.fail_at(buckets.place.line, "expected a list of buckets");
  for (const Json& bucket : buckets.items()) {
    const auto fail = [&](std::string_view cause) { reading.fail_at(bucket.place.line, "{}", cause); };
    if (!bucket.is_array() || bucket.items().size() != 4) fail("expected a bucket's rule, two bounds and a count");
    const auto number_at = [&](std::size_t index) {
      const std::string text = number_text(bucket.items()[index]);
      if (index < 3 && is_one_of(text, {"inf", "+inf", "-inf"})) return text.starts_with('-') ? -never : never;
      const std::optional<double> number = parse_number(text);
      if (!number || std::abs(*number) > 1e100) fail(quote(text) + " cannot be a bucket's bound or count");
      return *number;
    };
    const double upper = number_at(2);
    const double count = number_at(3);
    // The bucket for zero, and the first of custom buckets, start below 0.
    const double low = std::max(number_at(1), 0.0);
    if (count < 0) fail("a bucket has a negative count, as the difference of two histograms can");
    if (count == 0) continue;
    if (upper < 0) fail("a bucket holds negative values, which cannot be latencies");
    if (upper < low || low == never) fail("a bucket's bounds are out of order");
    counts[{low, upper}] += count;
    if (counts.size() > max_buckets) fail("the histogram passes the limit of 10,000 buckets");
  }
}

/// An instant query has one value. A range has many: those of a counter include the ones before them, and a query's
/// rates or increases, which have no name, each cover their own step.
std::string value_of(const Reading& reading, const Json& result, bool sum) {
  const auto text_of_pair = [&](const Json& pair) {
    if (pair.items().size() != 2) reading.fail_at(pair.place.line, "expected a time and a value");
    return number_text(pair.items()[1]);
  };
  if (result.find("value")) return text_of_pair(result["value"]);
  if (!result["values"].is_array() || result["values"].items().empty()) {
    reading.fail_at(result.place.line, "this result has no value and no histogram");
  }
  if (!sum) return text_of_pair(result["values"].items().back());
  double total = 0;
  for (const Json& pair : result["values"].items()) total += reading.number(text_of_pair(pair));
  return fmt::format("{}", total);
}

Series read_query_result(Reading& reading) {
  constexpr std::size_t max_bytes = 64 << 20;
  std::string text;
  std::uint64_t lines = 1;
  for (std::string_view line; reading.next(line);) {
    text.append(reading.line_number() - std::exchange(lines, reading.line_number()), '\n').append(line);
    if (text.size() > max_bytes) reading.fail("the JSON is over the limit of 64 MiB");
  }
  const Json answer = Json::parse(text, reading.name());
  if (answer["error"].is_string())
    reading.refuse("no latency measurements: the query failed: {}", quote(answer["error"].string()));
  const Json& results = (answer.find("data") ? answer["data"] : answer)["result"];
  if (!results.is_array() || results.items().empty())
    reading.refuse("no latency measurements: the query has no results");
  Metrics metrics(reading);
  for (const Json& result : results.items()) {
    Labels labels;
    if (!result["metric"].is_object()) reading.refuse("no latency histogram: the query's result is a single value");
    for (const Json::Member& member : result["metric"].members()) labels[member.key] = member.value.string();
    const auto label = labels.extract("__name__");
    const std::string name = label ? label.mapped() : "";
    std::span<const Json> native;
    if (const Json* sample = result.find("histogram")) {
      native = {sample, 1};
    } else if (const Json& range = result["histograms"]; range.is_array() && !range.items().empty()) {
      // A recording rule's name has a colon, and such a rule mostly yields rates, as a query's function does.
      const bool is_counter = label && !contains(name, ":");
      if (is_counter) reading.notice("the counts are cumulative, so the last in the range is used");
      native = std::span(range.items()).last(is_counter ? 1 : range.items().size());
    }
    if (!native.empty()) {
      if (NativeBuckets* counts = metrics.add_native(name, labels)) {
        for (const Json& sample : native) add_native_sample(reading, sample, *counts);
      }
      continue;
    }
    const bool of_buckets = labels.contains("le");
    const bool is_rate = of_buckets && !name.ends_with("_bucket");
    if (result.find("values") && !is_rate) {
      reading.notice("{}", of_buckets ? "the counts are cumulative, so the last in the range is used"
                                      : "the percentiles are those at the end of the range");
    }
    metrics.add(name, std::move(labels), value_of(reading, result, is_rate));
  }
  return metrics.chosen();
}

}  // namespace

const LatencyFormat prometheus_format{"prometheus", is_prometheus_line, read_exposition};
const LatencyFormat prometheus_api_format{"prometheus", is_api_line, read_query_result};

}  // namespace quorumsim::input
