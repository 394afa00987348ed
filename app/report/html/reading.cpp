#include "app/report/html/reading.hpp"

#include "app/report/headline.hpp"
#include "app/report/html/page.hpp"

namespace quorumsim::report {
namespace {

/// Gives "6.01 to 6.41", or nothing if the interval would add nothing to the value.
Phrase interval(const Reading& reading) {
  if (reading.is_upper_bound) return "none seen";
  return reading.low == reading.high || (reading.low == 0.0 && !reading.high) ? "" : interval_phrase(reading);
}

/// Gives "exact 6.215", or nothing.
Phrase reference(const Reading& reading) {
  return reading.exact ? Phrase(reading.is_as_printed ? "as printed {}" : "exact {}", {*reading.exact}) : "";
}

}  // namespace

Phrase Reading::brief() const {
  if (!value) return is_never ? "never" : "unknown";
  if (is_listed_time && *value > 0) return {"by {}", {*value, 6}};
  if (is_upper_bound) return {"< {}", {*high, 2}};
  return low && high && *low < *high ? Rounded::within(*value, (*high - *low) / 2) : Rounded{*value};
}

std::string Reading::full(std::string_view unit) const {
  std::string text = value ? brief().with_unit(unit) : brief().text();
  if (const std::string range = interval(*this).text(unit); !range.empty()) text += " (" + range + ")";
  if (exact) text += ", " + reference(*this).text(unit);
  return value || note.empty() ? text : text + ": " + note;
}

Markup Reading::cell(std::string_view unit) const {
  const std::string text = brief().text(unit);
  const Markup main = value ? Markup(text) : markup(R"(<em title="{}">{}</em>)", note, text);
  return with_detail(with_detail(main, interval(*this).text(unit)), reference(*this).text(unit));
}

Reading read_estimate(const Estimate& estimate, const PointResult& point, const std::string& note) {
  if (!point.is_simulated()) return {{estimate.value, estimate.data_low, estimate.data_high}, note};
  return {estimate.widest(), note, false, point.checked_as_printed()};
}

Reading read_wait(const Estimate& wait, const PointResult& point, const std::string& note) {
  Reading reading = read_estimate(wait, point, note);
  reading.is_listed_time = point.has_listed_visibility();
  return reading;
}

Reading read_probability(const Estimate& estimate, const PointResult& point) {
  if (!point.is_simulated() && !point.recording && point.has_underflowed(estimate))
    return {{}, "the staleness is too small to compute"};
  Reading reading = read_estimate(estimate, point);
  if (!estimate.value) reading.note = "no read completed";
  if (point.has_underflowed(estimate)) reading.exact.reset();
  reading.is_upper_bound = reading.value == 0.0 && reading.high > 0.0;
  return reading;
}

Reading read_staleness(const Staleness& at, const PointResult& point) {
  Reading reading = read_probability(at.p, point);
  if (!at.note.empty()) reading.note = "the staleness was " + at.note;
  return reading;
}

Reading read_duration(const PointResult& point, metrics::Id<metrics::durations> id, Estimate LatencySummary::*metric) {
  const LatencySummary summary = point.duration(id);
  const Estimate& estimate = summary.*metric;
  if (point.workload) return read_estimate(estimate, point, summary.note);
  return {{estimate.value, {}, {}, estimate.exact != estimate.value ? estimate.exact : std::nullopt}, summary.note};
}

}  // namespace quorumsim::report
