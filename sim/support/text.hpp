#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

/// Small operations on UTF-8 text. None depends on the locale.
namespace quorumsim {

/// Removes leading and trailing spaces, tabs, line ends and no-break spaces.
std::string_view trim(std::string_view text);

/// Changes only ASCII letters.
std::string lower(std::string_view text);

/// Writes a name such as "stale_fraction" with spaces.
std::string in_words(std::string_view name);

/// Parses the whole of `text`, trimmed, as a finite number with a decimal point.
std::optional<double> parse_number(std::string_view text);

/// Parses a whole number that is not negative, which may also be written as "1e6".
std::optional<std::uint64_t> parse_count(std::string_view text);

/// Returns the double nearest to `value` when that is written with so many significant digits.
double round_to_digits(double value, int digits);

/// Prepares a user's text for a message: in quotes, cut if long, and with control characters escaped.
std::string quote(std::string_view text);

/// Prepares a user's text for a terminal: control characters are escaped, and nothing else is changed.
std::string printable(std::string_view text);

/// Returns "a", "a or b", or "a, b or c".
std::string join(std::span<const std::string> items, std::string_view last_separator = " or ");

/// Returns the one of `known` that is close enough to have been meant, if any.
std::optional<std::string> misspelling_of(std::string_view unknown, std::span<const std::string> known);

inline constexpr std::size_t max_choices_listed = 12;
/// Returns the end of a message about an unknown name: `; did you mean "x"?` if one of `known` is close, or else the
/// choices, or a few of many.
std::string suggest(std::string_view unknown, std::span<const std::string> known);

}  // namespace quorumsim
