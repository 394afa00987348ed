#pragma once

#include <optional>
#include <string_view>

#include "sim/model/time.hpp"

/// Quantities written with their units. Letter case and spaces do not matter, except in b (bits) and B (bytes). Each
/// parser returns nothing for a text that it cannot read.
namespace quorumsim::input {

/// Rounds to 15 digits, so that "0.07s" is the same double as 70 ms, and "99.9%" as 0.999.
/// Returns nothing if the number is not finite.
std::optional<double> as_written(double converted);

/// Reads "ns", "us", "µs", "ms", "s", "min", "h" and "d", and longer forms such as "micros", "msec" and "seconds".
std::optional<TimeUnit> parse_time_unit(std::string_view name);

/// Converts "250us" or "3 h" to `unit`. A bare number is in that unit already.
std::optional<double> parse_duration(std::string_view text, TimeUnit unit);

/// Converts "1000/s", "5 / min" or "2 kHz" to a rate per `unit`. A bare number is such a rate already.
std::optional<double> parse_rate(std::string_view text, TimeUnit unit);

/// Converts "4MB" (4 × 10^6) or "64 KiB" to bytes. A bare number is bytes.
std::optional<double> parse_bytes(std::string_view text);

/// Converts "2Mf", as SimGrid writes it, or "2 Mflops" to floating-point operations.
std::optional<double> parse_flops(std::string_view text);

/// Converts "1MB/s", "125MBps", "10Gbps" or "1 Gbit/s" to bytes a second. A bare number is bytes a second.
std::optional<double> parse_bandwidth(std::string_view text);

/// Converts "0.999" or "99.9%" to a fraction.
std::optional<double> parse_fraction(std::string_view text);

}  // namespace quorumsim::input
