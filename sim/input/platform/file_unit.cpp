#include "sim/input/platform/file_unit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "sim/input/caption.hpp"
#include "sim/input/text.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::input {
namespace {

/// Whether a unit would be no surprise after this word.
bool leads_to_unit(std::string_view word) {
  static constexpr std::array<std::string_view, 19> leads{
      "in",  "unit",   "units", "latency", "latencies", "rtt", "time", "delay", "ping",  "trip",
      "way", "median", "mean",  "avg",     "average",   "min", "p",    "value", "values"};
  return std::find(leads.begin(), leads.end(), word) != leads.end();
}

/// Whether the text around a word such as "us" or "second", which has other meanings, makes it a unit.
bool stands_as_unit(std::string_view before, const std::string& previous_word, std::string_view after) {
  const bool ends = trim(after).empty() || std::string_view(")],;.:").find(trim(after).front()) != std::string::npos;
  const bool set_apart = trim(before).empty() || before == "(" || before.ends_with(" (") || before.ends_with('[') ||
                         before.ends_with('_') || before.ends_with(", ");
  return ends && (set_apart || leads_to_unit(previous_word));
}

/// What a word of a caption says of the table's unit.
enum class Evidence { none, doubtful, clear };

Evidence evidence_of(const CaptionWord& word, const std::string& previous_word) {
  const std::string text = lower(word.text);
  const bool stands = stands_as_unit(word.before, previous_word, word.after);
  if (text == "us") {
    // "Latency (US)", "aws_us" and "in us regions" may be about the United States.
    const bool ends_a_name = word.before.ends_with('_') && !previous_word.empty() && !leads_to_unit(previous_word);
    if (stands) return word.text == "US" || ends_a_name ? Evidence::doubtful : Evidence::clear;
    return word.text == "us" && previous_word == "in" && word.after.starts_with(' ') ? Evidence::doubtful
                                                                                     : Evidence::none;
  }
  if (stands) return Evidence::clear;
  if (text == "s" || text == "second" || word.text == "NS" || word.text == "SEC") return Evidence::none;
  // Prose speaks of seconds for other reasons: "updated a few seconds ago", "probes/sec".
  const bool introduced = leads_to_unit(previous_word) || word.before.ends_with('(');
  return word.unit == seconds && !introduced ? Evidence::doubtful : Evidence::clear;
}

}  // namespace

bool FileUnit::observe(std::string_view caption) {
  bool names_one = false;
  std::string previous_word;
  for (const CaptionWord& word : caption_words(caption)) {
    // An encoding that has no µ leaves a mark in its place.
    if (word.text == "\ufffds" || (word.text == "s" && word.before.ends_with('?'))) {
      note(microseconds, caption);
      note(milliseconds, caption);
    } else if (word.unit) {
      const Evidence evidence = evidence_of(word, previous_word);
      if (evidence != Evidence::none) note(*word.unit, caption);
      if (evidence == Evidence::doubtful) note(milliseconds, caption);
      names_one |= evidence != Evidence::none;
    }
    previous_word = lower(word.text);
  }
  return names_one;
}

void FileUnit::note(TimeUnit unit, std::string_view caption) {
  const auto same = [&](TimeUnit other) { return other.nanoseconds == unit.nanoseconds; };
  if (std::any_of(named_.begin(), named_.end(), same)) return;
  named_.push_back(unit);
  const std::string quoted = quote(trim(caption));
  if (!evidence_.ends_with(quoted)) evidence_ += (evidence_.empty() ? "" : " and ") + quoted;
}

TimeUnit FileUnit::settle(std::optional<TimeUnit> given, const std::string& file) const {
  if (named_.empty()) return given.value_or(milliseconds);
  if (!given) {
    if (named_.size() == 1) return named_[0];
    throw InputError(fmt::format("{}: the unit is ambiguous, as the file says {}; set platform.unit", file, evidence_));
  }
  for (const TimeUnit unit : named_) {
    if (unit.nanoseconds == given->nanoseconds) return *given;
  }
  throw InputError(
      fmt::format("{}: the file says {}, but platform.unit is {}; remove one", file, evidence_, given->name));
}

std::string_view without_unit(std::string_view heading) {
  const bool bracketed = heading.ends_with(')') || heading.ends_with(']');
  const std::size_t mark = heading.find_last_of(bracketed ? "([" : "_ ");
  if (mark == std::string_view::npos) return heading;
  const std::string_view unit = heading.substr(mark + 1, heading.size() - mark - (bracketed ? 2 : 1));
  return latency_unit(unit) ? trim(heading.substr(0, mark)) : heading;
}

}  // namespace quorumsim::input
