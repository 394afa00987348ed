#pragma once

#include <optional>
#include <string_view>

#include "sim/model/time.hpp"

/// Quantities written with their units. Letter case and spaces do not matter, but for b (bits) against B (bytes).
namespace quorumsim::input {

/// Rounds to 15 digits, so that "0.07s" is the same double as 70 ms, and "99.9%" as 0.999. Nothing if it is not finite.
std::optional<double> as_written(double converted);

/// "ns", "us", "µs", "ms", "s", "min", "h" and "d", or spelt out: "micros", "msec", "seconds" and the like.
std::optional<TimeUnit> parse_time_unit(std::string_view name);

/// "250us" or "3 h", in `unit`. A bare number is in that unit already.
std::optional<double> parse_duration(std::string_view text, TimeUnit unit);

/// "1000/s", "5 / min" or "2 kHz", for each `unit`. A bare number is that already.
std::optional<double> parse_rate(std::string_view text, TimeUnit unit);

/// "4MB" (4 × 10^6) or "64 KiB", in bytes. A bare number is bytes.
std::optional<double> parse_bytes(std::string_view text);

/// "2Mf", as SimGrid writes it, or "2 Mflops".
std::optional<double> parse_flops(std::string_view text);

/// "1MB/s", "125MBps", "10Gbps" or "1 Gbit/s", in bytes a second. A bare number is bytes a second.
std::optional<double> parse_bandwidth(std::string_view text);

/// "0.999" or "99.9%", as a fraction.
std::optional<double> parse_fraction(std::string_view text);

}  // namespace quorumsim::input
