#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sim/model/time.hpp"

/// Picking apart headings, titles and the lines that measuring tools print.
namespace quorumsim::input {

using WordList = std::initializer_list<std::string_view>;

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_all_digits(std::string_view text);
inline bool contains(std::string_view text, std::string_view part) { return text.find(part) != std::string_view::npos; }
bool contains_any(std::string_view text, WordList parts);

/// Whether `word`, in any letter case, is among the `known` words, which must be in lower case.
bool is_one_of(std::string_view word, WordList known);

/// Compares names without regard to what people type differently: letter case, spaces and separators.
bool is_same_name(std::string_view a, std::string_view b);

/// Returns the pieces between any of the separators, trimmed, without the empty ones.
std::vector<std::string_view> words(std::string_view line, std::string_view separators = " \t");

/// Takes the first line, and its end, off the front of `text`.
std::string_view take_line(std::string_view& text);

/// Returns a name's words in lower case: "readLatency_p99.9 (ms)" has read, latency, p99.9 and ms.
std::vector<std::string> name_words(std::string_view name);
bool has_word(std::string_view name, WordList known);

/// Removes what a terminal or a web page adds to a tool's output: colour codes, and no-break spaces for spaces.
std::string as_printed(std::string_view line);

/// Reads a number whose decimal mark is a point or a comma, and which does not group thousands.
std::optional<double> parse_printed(std::string_view text);

/// The two parts of a text such as "1.5ms" or "250 us". Without a unit, the number is the whole text.
struct Quantity {
  std::string_view number;
  std::optional<TimeUnit> unit;
};
Quantity split_unit(std::string_view text);

/// Reads ns, us, ms or s in any spelling. "min" in a heading is a statistic, and nobody measures a latency in hours.
std::optional<TimeUnit> latency_unit(std::string_view word);

/// Finds the unit in a name such as "latency_ms", "Latency (µs)", "rttMicros" or "request_duration_seconds".
std::optional<TimeUnit> unit_in_name(std::string_view name);

/// Returns "latency" for "latency_ms" or "latency (ms)".
std::string without_unit(const std::string& name);

/// How certain it is that a word is meant as a unit. "us" and "second" have other meanings.
enum class Evidence { none, ambiguous, clear };

/// A word of a caption, which is a heading or a title.
struct CaptionWord {
  /// Together, these three are the whole caption.
  std::string_view before;
  std::string_view text;
  std::string_view after;
  /// The unit of latency that the word could name.
  std::optional<TimeUnit> unit;
  Evidence evidence = Evidence::none;
};

/// Returns the runs of letters. A capital starts a new one, as in "latencyMs", but a unit such as "mSec" stays whole.
std::vector<CaptionWord> caption_words(std::string_view caption);

}  // namespace quorumsim::input
