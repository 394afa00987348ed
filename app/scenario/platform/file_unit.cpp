#include "app/scenario/platform/file_unit.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "app/tabular/caption.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {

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

std::string_view without_unit(std::string_view heading) {
  const bool bracketed = heading.ends_with(')') || heading.ends_with(']');
  const std::size_t mark = heading.find_last_of(bracketed ? "([" : "_ ");
  if (mark == std::string_view::npos) return heading;
  const std::string_view unit = heading.substr(mark + 1, heading.size() - mark - (bracketed ? 2 : 1));
  return latency_unit(unit) ? trim(heading.substr(0, mark)) : heading;
}

}  // namespace quorumsim::input
