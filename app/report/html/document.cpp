#include "app/report/html/document.hpp"

#include <fmt/format.h>

#include <cmath>

#include "app/report/layout.hpp"
#include "app/report/output.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::report::html {
namespace {

// What each kind of result looks like. A key that ends in "!" is required; any other may be missing or null. A list
// shows the shape of its every item. Keys that are not here are not looked at, so a later release may add some.
constexpr std::string_view common_shape = R"({
  "name": "text", "description": "text", "time_unit": "text", "notices": ["text"], "partial": "flag",
  "tool": {"version": "text", "commit": "text", "simgrid": "text"},
  "run": {"start": "text", "seconds": "amount", "jobs": "count"}})";

constexpr std::string_view run_shape = R"({
  "reference": "text",
  "points!": [{
    "parameters": {}, "scenario!": {"quorum!": {"n!": "count"}}, "engine": "text", "trials": "count",
    "bound": "probability", "notes": ["text"], "t_visibility_from": "text",
    "staleness": [{"t!": "amount", "p": "probability", "low": "number", "high": "number",
                   "exact": "probability", "count": "count", "reads": "count"}],
    "t_visibility": [{"target!": "probability", "t": "amount", "low": "number", "high": "amount", "exact": "amount",
                      "note": "text"}],
    "latency": {"write": "latency", "read": "latency"},
    "quorum_size": [{"t!": "amount", "pmf": ["probability"], "exact": ["probability"],
                     "at_response": [{"j!": "count", "pmf": ["probability"], "exact": ["probability"]}]}],
    "failed": {"write": "probability", "read": "probability"},
    "workload": {"stale_fraction": "probability", "low": "number", "high": "number", "reads": "count",
                 "writes": "count", "versions_behind": ["probability"], "age": "latency",
                 "monotonic_read_violations": "fraction", "read_your_writes_violations": "fraction"},
    "check": {"verdict!": "text", "method": "text", "reason": "text", "comparisons": "count", "p_value": "amount",
              "threshold": "amount", "worst": "text"}}],
  "stale_trial": {
    "point": "count", "trial!": "count", "nodes!": ["text"],
    "messages!": [{"kind!": "text", "from!": "count", "to!": "count", "sent": "number", "arrived": "number",
                   "fresh!": "flag", "lost!": "flag"}],
    "operations!": [{"kind!": "text", "client!": "count", "started": "amount", "finished": "amount", "t": "amount",
                     "outcome!": "text"}]}})";

constexpr std::string_view tune_shape = R"({
  "within": "amount", "probability": "probability", "minimize": "text", "saving": "number",
  "best": "candidate", "majority": "candidate", "candidates!": ["candidate"]})";

constexpr std::string_view fit_shape = R"({
  "file": "text", "series": "text", "file_format": "text", "count": "amount", "percentiles": "percentiles",
  "measured": [{"probability!": "probability", "value!": "amount"}],
  "fits!": [{"name": "text", "delay!": "any", "distance": "amount", "percentiles": "percentiles", "curve": "any"}]})";

constexpr std::string_view named_shapes = R"({
  "latency": {"mean": "amount", "p50": "amount", "p99": "amount", "p999": "amount", "note": "text",
              "exact": {"mean": "amount", "p50": "amount", "p99": "amount", "p999": "amount"}},
  "fraction": {"fraction": "probability", "low": "number", "high": "number"},
  "percentiles": {"p50": "amount", "p90": "amount", "p95": "amount", "p99": "amount", "p999": "amount"},
  "candidate": {"n!": "count", "w!": "any", "r!": "any", "p": "probability", "low": "number",
                "high": "number", "t_visibility": "amount", "latency": {"write": "latency", "read": "latency"},
                "cost": "amount", "meets!": "flag", "pareto": "flag", "engine": "text"}})";

[[noreturn]] void refuse(const Json& value, const std::string& cause) {
  throw InputError(value.place.source ? value.place.text() + ": " + cause : cause);
}

/// What `value` would have to be, or nothing if it is of that type.
std::string_view unmet(const Json& value, std::string_view type) {
  if (type == "probability") {
    // A computed probability may stray by a rounding.
    return value.is_number() && std::abs(value.number() - 0.5) <= 0.5 + 1e-9 ? "" : "a number from 0 to 1";
  }
  if (type == "amount") return value.is_number() && value.number() >= 0 ? "" : "a number that is not negative";
  if (type == "count") return value.is_integer() ? "" : "a whole number, with no decimal point";
  if (type == "number") return value.is_number() ? "" : "a number";
  if (type == "text") return value.is_string() ? "" : "text";
  return type != "flag" || value.is_bool() ? "" : "true or false";
}

void require_shape(const Json& value, const Json& shape, std::string_view name) {
  static const Json named = Json::parse(named_shapes, "shapes");
  const auto must_be = [&](std::string_view expected) {
    if (!expected.empty()) refuse(value, fmt::format("{} must be {}, but is {}", name, expected, value.describe()));
  };
  if (shape.is_string()) {
    if (const Json* inner = named.find(shape.string())) return require_shape(value, *inner, name);
    return must_be(unmet(value, shape.string()));
  }
  if (shape.is_array()) {
    if (!value.is_array()) must_be("a list");
    const std::string item_name = fmt::format("each item of {}", name);
    for (const Json& item : value.items()) require_shape(item, shape.items()[0], item_name);
    return;
  }
  if (!value.is_object()) must_be("an object");
  for (const Json::Member& member : shape.members()) {
    const bool required = member.key.ends_with('!');
    const std::string_view key(member.key.data(), member.key.size() - (required ? 1 : 0));
    if (const Json& inner = value[key]; !inner.is_null()) {
      require_shape(inner, member.value, key);
    } else if (required) {
      refuse(value, fmt::format("{} needs \"{}\"", name, key));
    }
  }
}

Kind kind_of(const Json& document) {
  const Json& kind = document["kind"];
  if (kind.is_null() ? document.find("points") != nullptr : kind == "run") return Kind::run;
  if (kind.is_null() ? document.find("candidates") != nullptr : kind == "tune") return Kind::tune;
  if (kind.is_null() ? document.find("fits") != nullptr : kind == "fit") return Kind::fit;
  if (!kind.is_null()) refuse(kind, "the report draws results of run, merge, tune and fit, not " + kind.describe());
  if (document.find("quorum") != nullptr) {
    refuse(document, "this is a scenario, not a result; `quorumsim run` with --output or --format json makes one");
  }
  refuse(document, R"(this is not a result of run, merge, tune or fit: it has no "points", "candidates" or "fits")");
}

}  // namespace

Kind checked_kind(const Json& document) {
  if (const Json& format = document["format"]; format.is_number() && format.number() > result_format) {
    refuse(format, fmt::format("this result has format {}, and this quorumsim reads up to {}; use a newer release",
                               format.describe(), result_format));
  }
  const Kind kind = kind_of(document);
  if (const Json& format = document["format"]; !format.is_null() && (!format.is_number() || format.number() < 1)) {
    refuse(format, "format must be a whole number from 1, but is " + format.describe());
  }
  const std::string_view own_shape = kind == Kind::run ? run_shape : kind == Kind::tune ? tune_shape : fit_shape;
  for (const auto shape : {common_shape, own_shape}) require_shape(document, Json::parse(shape, "shapes"), "a result");
  if (kind == Kind::run && document["points"].items().empty()) refuse(document["points"], "this result has no points");
  return kind;
}

const Json::Array& items_of(const Json& list) {
  static const Json::Array none;
  return list.is_null() ? none : list.items();
}

std::string text_of(const Json& text, std::string_view fallback) {
  return text.is_null() || text.string().empty() ? std::string(fallback) : text.string();
}

std::string unit_of(const Json& document) { return text_of(document["time_unit"], "ms"); }

std::string figure(std::optional<double> value) { return value ? significant(*value) : "unknown"; }

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", grouped(count), noun, count == 1 ? "" : "s");
}

}  // namespace quorumsim::report::html
