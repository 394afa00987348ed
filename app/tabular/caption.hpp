#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sim/model/time.hpp"

/// Finding the unit in a heading or a title.
namespace quorumsim::input {

struct CaptionWord {
  /// Together, these are the whole caption.
  std::string_view before;
  std::string_view text;
  std::string_view after;
  /// The unit of latency that the word could name. Whether "us" or "second" does is for the reader to judge.
  std::optional<TimeUnit> unit;
};

/// Runs of letters, which a capital also starts, as in "latencyMs". A unit stays whole: "mSec", "micro seconds".
std::vector<CaptionWord> caption_words(std::string_view caption);

/// ns, us, ms or s in any spelling. "min" in a caption is a statistic, and nobody measures a latency in hours.
std::optional<TimeUnit> latency_unit(std::string_view word);

/// What a word of a caption says of the table's unit.
enum class Evidence { none, doubtful, clear };

/// For a word that has a `unit`. `previous_word` is in small letters.
Evidence evidence_of(const CaptionWord& word, const std::string& previous_word);

}  // namespace quorumsim::input
