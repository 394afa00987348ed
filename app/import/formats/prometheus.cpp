// The two ways in which Prometheus's metrics are written: the text that is scraped, of lines such as
// `name_bucket{labels,le="bound"} count`, and the JSON that its HTTP API answers a query with.

#include <fmt/core.h>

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

/// Whether a line in small letters is part of a distribution.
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

/// An instant query has one value. A range has many: those of a counter include the ones before them, and a query's
/// rates or increases, which have no name, each cover their own step.
std::string value_of(const Reading& reading, const Json& result, bool sum) {
  const auto text_of_pair = [&](const Json& pair) {
    if (pair.items().size() != 2) reading.fail_at(pair.place.line, "expected a time and a value");
    return pair.items()[1].is_string() ? pair.items()[1].string() : pair.items()[1].dump();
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
    reading.refuse("no latency measurements: the query failed: " + quote(answer["error"].string()));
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
    if (const Json* sample = result.find("histogram")) {
      metrics.add_native(name, labels, {sample, 1});
      continue;
    }
    if (const Json& range = result["histograms"]; range.is_array() && !range.items().empty()) {
      // A recording rule's name has a colon, and it is mostly of rates too.
      const bool is_counter = label && !contains(name, ":");
      if (is_counter) reading.notice("the counts are cumulative, so the last in the range is used");
      metrics.add_native(name, labels, std::span(range.items()).last(is_counter ? 1 : range.items().size()));
      continue;
    }
    const bool of_buckets = labels.contains("le");
    const bool is_rate = of_buckets && !name.ends_with("_bucket");
    if (result.find("values") && !is_rate) {
      reading.notice(of_buckets ? "the counts are cumulative, so the last in the range is used"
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
