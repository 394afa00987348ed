#include "app/report/html/reading.hpp"

#include <fmt/format.h>

#include "app/report/html/page.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report::html {
namespace {

/// "6.01 to 6.41", or what there is of it.
std::string interval(const Reading& reading) {
  if (reading.is_upper_bound) return "none seen";
  if (!reading.low && !reading.high) return {};
  if (!reading.low) return "at most " + format_significant(*reading.high, 3);
  if (!reading.high) return *reading.low > 0 ? "at least " + format_significant(*reading.low, 3) : "";
  if (*reading.low == *reading.high) return {};
  const double half_width = (*reading.high - *reading.low) / 2;
  return fmt::format("{} to {}", format_supported(*reading.low, half_width),
                     format_supported(*reading.high, half_width));
}

}  // namespace

std::string Reading::brief() const {
  if (!value) return missing;
  if (is_listed_time && *value > 0) return "by " + format_significant(*value, 6);
  if (is_upper_bound) return "< " + format_significant(*high, 2);
  return value && low && high && *low < *high ? format_supported(*value, (*high - *low) / 2) : metric(value);
}

std::string Reading::full(std::string_view unit) const {
  std::string text = value ? with_unit(brief(), unit) : brief();
  if (const std::string range = interval(*this); !range.empty())
    text += fmt::format(" ({})", format_readable(range, unit));
  if (exact) text += fmt::format(", {} {}", reference, format_readable(format_significant(*exact), unit));
  return value || note.empty() ? text : text + ": " + note;
}

Markup Reading::cell(std::string_view unit) const {
  const std::string text = format_readable(brief(), unit);
  const Markup main = value ? Markup(text) : markup(R"(<em title="{}">{}</em>)", note, text);
  return with_detail(with_detail(main, format_readable(interval(*this), unit)),
                     exact ? fmt::format("{} {}", reference, format_readable(format_significant(*exact), unit)) : "");
}

Reading read_estimate(const Estimate& estimate, const PointResult& point, const std::string& note) {
  if (!point.is_simulated()) return {{estimate.value, estimate.data_low, estimate.data_high}, note};
  return {estimate.widest(), note, false, point.checked_as_printed() ? "as printed" : "exact"};
}

Reading read_wait(const Estimate& wait, const PointResult& point, const std::string& note) {
  Reading reading = read_estimate(wait, point, note);
  reading.is_listed_time = point.has_listed_visibility();
  return reading;
}

Reading read_probability(const Estimate& estimate, const PointResult& point) {
  Reading reading = read_estimate(estimate, point, estimate.value ? "" : "no read completed");
  reading.is_upper_bound = reading.value == 0.0 && reading.high > 0.0;
  return reading;
}

Reading read_duration(const PointResult& point, metrics::Id<metrics::durations> id, Estimate LatencySummary::*metric) {
  const LatencySummary summary = point.duration(id);
  const Estimate& estimate = summary.*metric;
  return {{estimate.value, {}, {}, estimate.exact != estimate.value ? estimate.exact : std::nullopt}, summary.note};
}

std::string metric(std::optional<double> value) { return value ? format_significant(*value) : "unknown"; }

}  // namespace quorumsim::report::html
