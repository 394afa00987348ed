#include "app/scenario/platform/file_unit.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "app/tabular/words.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {

bool FileUnit::observe(std::string_view caption) {
  bool names_one = false;
  for (const CaptionWord& word : caption_words(caption)) {
    // An encoding that has no µ leaves a mark in its place.
    if (word.text == "\ufffds" || (word.text == "s" && word.before.ends_with('?'))) {
      note(microseconds, caption);
      note(milliseconds, caption);
    } else if (word.evidence != Evidence::none) {
      note(*word.unit, caption);
      if (word.evidence == Evidence::doubtful) note(milliseconds, caption);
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
