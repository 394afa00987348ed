// Finding the unit in a heading or a title.

#include <algorithm>
#include <string>

#include "app/tabular/units.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

bool is_small_letter(char c) { return c >= 'a' && c <= 'z'; }
bool is_capital(char c) { return c >= 'A' && c <= 'Z'; }

bool is_letter_at(std::string_view text, std::size_t at) {
  if (at >= text.size()) return false;
  const bool no_break_space = text.substr(at, 2) == "\u00a0" || (at > 0 && text.substr(at - 1, 2) == "\u00a0");
  return is_small_letter(text[at]) || is_capital(text[at]) || ((text[at] & 0x80) != 0 && !no_break_space);
}

std::size_t word_end(std::string_view text, std::size_t start) {
  std::size_t end = start + 1;
  while (is_letter_at(text, end) && !(is_capital(text[end]) && is_small_letter(text[end - 1]))) ++end;
  return end;
}

/// Includes the next word if the two are one unit, as in "milli seconds", whose second half would pass for seconds.
std::size_t whole_word_end(std::string_view text, std::size_t start) {
  const std::size_t end = word_end(text, start);
  const std::size_t next = is_letter_at(text, end) ? end : end + 1;
  if (!is_letter_at(text, next)) return end;
  const std::size_t next_end = word_end(text, next);
  return latency_unit(text.substr(start, next_end - start)) ? next_end : end;
}

/// Whether this word often comes just before a unit.
bool leads_to_unit(std::string_view word) {
  return is_one_of(word, {"in", "unit", "units", "latency", "latencies", "rtt", "time", "delay", "ping", "trip", "way",
                          "median", "mean", "avg", "average", "min", "p", "value", "values"});
}

/// Whether the text around a word such as "us" or "second", which has other meanings, makes it a unit.
bool stands_as_unit(std::string_view before, const std::string& previous_word, std::string_view after) {
  const bool ends = trim(after).empty() || std::string_view(")],;.:").find(trim(after).front()) != std::string::npos;
  const bool set_apart = trim(before).empty() || before == "(" || before.ends_with(" (") || before.ends_with('[') ||
                         before.ends_with('_') || before.ends_with(", ");
  return ends && (set_apart || leads_to_unit(previous_word));
}

Evidence evidence_of(const CaptionWord& word, const std::string& previous_word) {
  const std::string text = lower(word.text);
  const bool stands = stands_as_unit(word.before, previous_word, word.after);
  if (text == "us") {
    // "Latency (US)", "aws_us" and "in us regions" may be about the United States.
    const bool ends_a_name = word.before.ends_with('_') && !previous_word.empty() && !leads_to_unit(previous_word);
    if (stands) return word.text == "US" || ends_a_name ? Evidence::ambiguous : Evidence::clear;
    const bool follows_in = word.text == "us" && previous_word == "in" && word.after.starts_with(' ');
    return follows_in ? Evidence::ambiguous : Evidence::none;
  }
  if (stands) return Evidence::clear;
  if (text == "s" || text == "second" || word.text == "NS" || word.text == "SEC") return Evidence::none;
  // Prose speaks of seconds for other reasons: "updated a few seconds ago", "probes/sec".
  const bool introduced = leads_to_unit(previous_word) || word.before.ends_with('(');
  return word.unit == seconds && !introduced ? Evidence::ambiguous : Evidence::clear;
}

}  // namespace

std::optional<TimeUnit> latency_unit(std::string_view word) {
  std::string joined = lower(trim(word));
  // A spreadsheet that opens UTF-8 as Windows-1252 turns µ into these two letters.
  if (joined.starts_with("\u00c2\u00b5")) joined.erase(0, 2);
  const std::size_t gap = joined.find_first_of(" _-");
  const bool has_prefix = gap != std::string::npos && gap > 0 && joined.substr(gap + 1).starts_with('s');
  if (has_prefix) joined.erase(gap, 1);
  const std::optional<TimeUnit> unit = parse_time_unit(joined);
  if (!unit || unit->nanoseconds > seconds.nanoseconds || (has_prefix && *unit == seconds)) return std::nullopt;
  return unit;
}

std::vector<CaptionWord> caption_words(std::string_view caption) {
  std::vector<CaptionWord> found;
  for (std::size_t start = 0; start < caption.size(); ++start) {
    if (!is_letter_at(caption, start)) continue;
    const std::size_t end = whole_word_end(caption, start);
    CaptionWord word{caption.substr(0, start), caption.substr(start, end - start), caption.substr(end), std::nullopt};
    // "every 10 s" is a quantity and "s3" is a name, but "p99 ms" has a unit.
    const std::string_view before = trim(word.before);
    const std::string previous = found.empty() ? "" : lower(found.back().text);
    const bool counted = !before.empty() && is_digit(before.back()) && previous != "p";
    if (!counted && (word.after.empty() || !is_digit(word.after.front()))) word.unit = latency_unit(word.text);
    if (word.unit) word.evidence = evidence_of(word, previous);
    found.push_back(word);
    start = end - 1;
  }
  return found;
}

std::string without_unit(const std::string& name) {
  const std::vector<std::string_view> parts = words(name, " _-()[]");
  if (parts.size() < 2 || !parse_time_unit(parts.back())) return name;
  return name.substr(0, name.find_last_not_of(" _-([", name.rfind(parts.back()) - 1) + 1);
}

std::optional<TimeUnit> unit_in_name(std::string_view name) {
  if (contains(lower(name), "/s")) return std::nullopt;
  const std::vector<CaptionWord> parts = caption_words(name);
  for (std::size_t i = parts.size(); i-- > 0;) {
    const CaptionWord& part = parts[i];
    if (!part.unit || (i > 0 && lower(parts[i - 1].text) == "per")) continue;
    const std::string word = lower(part.text);
    // This "s" is a possessive, a plural as in "p99s", or what is left of "µs" after a bad conversion.
    if (word == "s" && !part.before.empty() && contains("'?0123456789", {&part.before.back(), 1})) continue;
    // Inside a name these are more often a region, a namespace, a plural or "second_try".
    const bool ambiguous = is_one_of(word, {"us", "ns", "s"}) || (i == 0 && is_one_of(word, {"sec", "second"}));
    const bool last = std::ranges::none_of(part.after, is_digit) && i + 1 == parts.size();
    const bool bracketed = part.before.ends_with(" (") || part.before.ends_with('[');
    const bool closed = part.after.starts_with(')') || part.after.starts_with(']');
    if (!ambiguous || last || (bracketed && closed && part.text == word)) return part.unit;
  }
  return std::nullopt;
}

}  // namespace quorumsim::input
