#include "sim/input/platform/file_unit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "sim/input/text.hpp"
#include "sim/input/units.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::input {
namespace {

bool is_lower(char c) { return c >= 'a' && c <= 'z'; }
bool is_upper(char c) { return c >= 'A' && c <= 'Z'; }
bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return is_lower(c) || is_upper(c) || static_cast<unsigned char>(c) >= 0x80; }

/// "min" in a title is a statistic, and nobody measures a network in hours.
std::optional<TimeUnit> latency_unit(std::string_view word) {
  const std::optional<TimeUnit> unit = parse_time_unit(word);
  return unit && unit->nanoseconds <= seconds.nanoseconds ? unit : std::nullopt;
}

/// Where the word at `start` ends. A capital starts a new one in "latencyMs", but not in "mSec" or "µS".
std::size_t word_end(std::string_view text, std::size_t start) {
  std::size_t end = start + 1;
  while (end < text.size() && is_letter(text[end])) {
    if (end > start + 2 && is_upper(text[end]) && is_lower(text[end - 1]) &&
        !latency_unit(text.substr(start, end - start)))
      break;
    ++end;
  }
  return end;
}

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

}  // namespace

bool FileUnit::observe(std::string_view caption) {
  bool names_one = false;
  std::string previous_word;
  for (std::size_t start = 0; start < caption.size(); ++start) {
    if (!is_letter(caption[start])) continue;
    const std::size_t end = word_end(caption, start);
    const std::string_view before = caption.substr(0, start);
    const std::string_view written = caption.substr(start, end - start);
    const std::string word = lower(written);
    // "every 10 s" is a quantity, and not the unit of the table.
    const bool counted = !trim(before).empty() && is_digit(trim(before).back()) && previous_word != "p";
    const bool plain = word != "s" && word != "us" && word != "second" && written != "NS" && written != "SEC";
    const std::optional<TimeUnit> unit = latency_unit(word);
    if (unit && !counted && (plain || stands_as_unit(before, previous_word, caption.substr(end)))) {
      names_one = true;
      note(*unit, caption);
      // "Latency (US)" and "aws_us" may be about the United States.
      const bool ends_a_name = before.ends_with('_') && !previous_word.empty() && !leads_to_unit(previous_word);
      if (written == "US" || (word == "us" && ends_a_name)) note(milliseconds, caption);
    }
    previous_word = word;
    start = end - 1;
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
