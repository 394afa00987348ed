#include "app/report/html/reading.hpp"

#include <fmt/format.h>

#include "app/report/html/document.hpp"
#include "app/report/html/page.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report::html {
namespace {

/// "6.01 to 6.41", or what there is of it.
std::string interval(const Reading& reading) {
  if (reading.is_upper_bound) return "none seen";
  if (!reading.low && !reading.high) return {};
  if (!reading.low) return "at most " + significant(*reading.high, 3);
  if (!reading.high) return *reading.low > 0 ? "at least " + significant(*reading.low, 3) : "";
  if (*reading.low == *reading.high) return {};
  const double half_width = (*reading.high - *reading.low) / 2;
  return fmt::format("{} to {}", supported(*reading.low, half_width), supported(*reading.high, half_width));
}

}  // namespace

std::string Reading::brief() const {
  if (is_upper_bound) return "< " + significant(*high, 2);
  return value && low && high && *low < *high ? supported(*value, (*high - *low) / 2) : figure(value);
}

std::string Reading::full(std::string_view unit) const {
  std::string text = brief();
  if (value && !unit.empty()) text += fmt::format(" {}", unit);
  if (const std::string range = interval(*this); !range.empty()) text += fmt::format(" ({})", range);
  if (exact) text += fmt::format(", {} {}", reference, significant(*exact));
  return value || note.empty() ? text : text + ": " + note;
}

Markup Reading::cell() const {
  const Markup main = value ? Markup(brief()) : markup(R"(<em title="{}">unknown</em>)", note);
  return with_detail(with_detail(main, interval(*this)),
                     exact ? fmt::format("{} {}", reference, significant(*exact)) : "");
}

Reading read_estimate(const Json& object, std::string_view key, const Json& point) {
  Reading reading{.value = object[key].optional_number(), .note = text_of(object["note"])};
  if (!is_simulated(point)) return reading;
  if (point["check"]["method"] == "published") reading.reference = "as printed";
  reading.low = object["low"].optional_number();
  reading.high = object["high"].optional_number();
  reading.exact = object["exact"].optional_number();
  return reading;
}

Reading read_probability(const Json& object, std::string_view key, const Json& point) {
  Reading reading = read_estimate(object, key, point);
  reading.is_upper_bound = reading.value == 0.0 && reading.high > 0.0;
  if (!reading.value && reading.note.empty()) reading.note = "no read completed";
  return reading;
}

Reading read_latency(const Json& summary, std::string_view key) {
  Reading reading{.value = summary[key].optional_number(), .note = text_of(summary["note"])};
  if (const auto exact = summary["exact"][key].optional_number(); exact != reading.value) reading.exact = exact;
  return reading;
}

bool is_simulated(const Json& point) { return text_of(point["engine"]) != "exact"; }

}  // namespace quorumsim::report::html
