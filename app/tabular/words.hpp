#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sim/model/time.hpp"

/// Picking apart headings, and the lines that measuring tools print.
namespace quorumsim::input {

inline bool contains(std::string_view text, std::string_view part) { return text.find(part) != std::string_view::npos; }

bool contains_any(std::string_view text, std::initializer_list<std::string_view> parts);

/// In any letter case; `known` are in small letters.
bool is_one_of(std::string_view word, std::initializer_list<std::string_view> known);

/// But for what people type differently: letter case, spaces and separators.
bool is_same_name(std::string_view a, std::string_view b);

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// The pieces between any of the separators, trimmed, without the empty ones.
std::vector<std::string_view> words(std::string_view line, std::string_view separators = " \t");

/// Without what a terminal or a web page adds to a tool's output: colour codes, and no-break spaces for spaces.
std::string as_printed(std::string_view line);

/// A number whose decimal mark is a point or a comma, and which does not group thousands.
std::optional<double> parse_printed(std::string_view text);

/// "1.5ms" or "250 us" as its number and its unit. Without a unit, the number is the whole text.
struct Quantity {
  std::string_view number;
  std::optional<TimeUnit> unit;
};
Quantity split_unit(std::string_view text);

/// "latency" for "latency_ms" or "latency (ms)".
std::string without_unit(const std::string& name);

/// The unit in a name such as "latency_ms", "Latency (µs)", "rttMicros" or "request_duration_seconds".
std::optional<TimeUnit> unit_in_name(std::string_view name);

}  // namespace quorumsim::input
