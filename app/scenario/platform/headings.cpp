#include "app/scenario/platform/headings.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "app/tabular/units.hpp"
#include "app/tabular/words.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// "Source region" and "source_region" give "source".
std::string first_word(std::string_view heading) { return lower(heading.substr(0, heading.find_first_of(" _"))); }

/// Returns whether a heading names what lists of pairs often hold in place of a latency.
bool names_other_measure(std::string_view heading) {
  return contains_any(lower(heading),
                      {"distance", "km", "miles", "bandwidth", "throughput", "bps", "loss", "hops", "jitter"});
}

}  // namespace

std::string folded(std::string_view name) {
  std::string text;
  for (const char letter : lower(trim(name))) {
    const bool no_break_space = letter == '\xa0' && text.ends_with('\xc2');
    if (no_break_space) text.pop_back();
    if (no_break_space || letter == ' ' || letter == '\t' || letter == '\n') {
      if (!text.ends_with(' ')) text += ' ';
    } else {
      // In UTF-8, this bit is all that tells À to Þ from à to þ.
      text += text.ends_with('\xc3') ? static_cast<char>(letter | 0x20) : letter;
    }
  }
  return text;
}

bool names_latency(std::string_view heading) {
  return contains_any(lower(heading), {"latenc", "rtt", "delay"}) || lower(heading).starts_with("ping") ||
         parse_time_unit(heading) == milliseconds;
}

bool names_source(std::string_view word) { return is_one_of(word, {"from", "source", "src", "origin"}); }

bool names_destination(std::string_view word) {
  return is_one_of(word, {"to", "destination", "dest", "dst", "target"});
}

std::optional<PairFields> find_pair_fields(std::span<const std::string> headings) {
  std::vector<std::size_t> from;
  std::vector<std::size_t> to;
  std::vector<std::size_t> others;
  std::optional<std::size_t> unit;
  for (std::size_t i = 0; i < headings.size(); ++i) {
    const std::string word = first_word(headings[i]);
    if (names_source(word)) {
      from.push_back(i);
    } else if (names_destination(word)) {
      to.push_back(i);
    } else if (is_one_of(word, {"unit", "units"})) {
      unit = i;
    } else if (!word.empty()) {
      others.push_back(i);
    }
  }
  if (from.size() != 1 || to.size() != 1 || others.empty()) return std::nullopt;
  if (others.size() > 1 || names_other_measure(headings[others[0]]))
    std::erase_if(others, [&](std::size_t i) { return !names_latency(headings[i]); });
  return PairFields{from[0], to[0], others.size() == 1 ? std::optional(others[0]) : std::nullopt, unit};
}

bool FileUnit::observe(std::string_view caption) {
  bool names_one = false;
  for (const CaptionWord& word : caption_words(caption)) {
    // An encoding that has no µ leaves a mark in its place.
    if (word.text == "\ufffds" || (word.text == "s" && word.before.ends_with('?'))) {
      note(microseconds, caption);
      note(milliseconds, caption);
    } else if (word.evidence != Evidence::none) {
      note(*word.unit, caption);
      if (word.evidence == Evidence::ambiguous) note(milliseconds, caption);
      names_one = true;
    }
  }
  return names_one;
}

void FileUnit::note(TimeUnit unit, std::string_view caption) {
  if (std::ranges::count(named_, unit) > 0) return;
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
  if (std::ranges::count(named_, *given) > 0) return *given;
  throw InputError(
      fmt::format("{}: the file says {}, but platform.unit is {}; remove one", file, evidence_, given->name));
}

}  // namespace quorumsim::input
