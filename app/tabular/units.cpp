#include "app/tabular/units.hpp"

#include <fmt/format.h>

#include <array>
#include <charconv>
#include <cmath>
#include <string>

#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

struct NumberAndSuffix {
  double number;
  std::string_view unit;
};

std::optional<NumberAndSuffix> split_quantity(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || !std::isfinite(number)) return std::nullopt;
  return NumberAndSuffix{number + 0.0, trim(text.substr(static_cast<std::size_t>(end - text.data())))};
}

/// The bytes in one "MB", "KiB" or "Gbit". A lone "b" is a bit only if `b_is_bit`: nobody gives a value's size in bits.
std::optional<double> bytes_in(std::string_view unit, bool b_is_bit) {
  std::string rest = lower(unit);
  double multiple = 1;
  if (const std::size_t power = std::string_view("kmgt").find(rest[0]); power != std::string_view::npos) {
    const bool binary = rest.size() > 1 && rest[1] == 'i';
    multiple = std::pow(binary ? 1024 : 1000, power + 1);
    rest.erase(0, binary ? 2 : 1);
  }
  if (rest == "bit" || rest == "bits" || (b_is_bit && rest == "b" && unit.back() == 'b')) return multiple / 8;
  if (rest == "b" || rest == "byte" || rest == "bytes") return multiple;
  return std::nullopt;
}

}  // namespace

std::optional<double> as_written(double converted) { return parse_number(fmt::format("{:.15g}", converted)); }

std::optional<TimeUnit> parse_time_unit(std::string_view name) {
  struct Spellings {
    TimeUnit unit;
    std::string_view names;
  };
  static constexpr std::array known{
      Spellings{nanoseconds, " ns nsec nsecs nanos nanosec nanosecs nanosecond nanoseconds "},
      Spellings{microseconds,
                " us \u00b5s \u03bcs \u039cs usec usecs \u00b5sec \u03bcsec \u00b5secs \u03bcsecs "
                " useconds micros microsec microsecs microsecond microseconds "},
      Spellings{milliseconds, " ms msec msecs mseconds millis millisec millisecs millisecond milliseconds "},
      Spellings{seconds, " s sec secs second seconds "},
      Spellings{{"min", 60e9}, " min mins minute minutes "},
      Spellings{{"h", 3600e9}, " h hr hrs hour hours "},
      Spellings{{"d", 86400e9}, " d day days "},
  };
  const std::string word = lower(trim(name));
  if (word.empty() || word.find(' ') != std::string::npos) return std::nullopt;
  for (const Spellings& spellings : known) {
    if (spellings.names.find(' ' + word + ' ') != std::string_view::npos) return spellings.unit;
  }
  return std::nullopt;
}

std::optional<double> parse_duration(std::string_view text, TimeUnit unit) {
  const auto quantity = split_quantity(text);
  if (!quantity) return std::nullopt;
  const auto own = quantity->unit.empty() ? unit : parse_time_unit(quantity->unit);
  if (!own) return std::nullopt;
  return *own == unit ? quantity->number : as_written(own->in(unit, quantity->number));
}

std::optional<double> parse_rate(std::string_view text, TimeUnit unit) {
  const auto quantity = split_quantity(text);
  if (!quantity) return std::nullopt;
  if (quantity->unit.empty()) return quantity->number;
  const std::string per = lower(quantity->unit);
  const auto period = per.starts_with('/') ? parse_time_unit(per.substr(1))
                      : per == "hz"        ? std::optional(seconds)
                      : per == "khz"       ? std::optional(milliseconds)
                                           : std::nullopt;
  return period ? as_written(unit.in(*period, quantity->number)) : std::nullopt;
}

std::optional<double> parse_bytes(std::string_view text) {
  const auto quantity = split_quantity(text);
  if (!quantity) return std::nullopt;
  const auto bytes = quantity->unit.empty() ? 1 : bytes_in(quantity->unit, false);
  return bytes ? as_written(quantity->number * *bytes) : std::nullopt;
}

std::optional<double> parse_flops(std::string_view text) {
  const auto quantity = split_quantity(text);
  if (!quantity) return std::nullopt;
  if (quantity->unit.empty()) return quantity->number;
  double scale = 1;
  for (const std::string prefix : {"", "k", "m", "g", "t"}) {
    const std::string unit = lower(quantity->unit);
    if (unit == prefix + "f" || unit == prefix + "flop" || unit == prefix + "flops")
      return as_written(quantity->number * scale);
    scale *= 1000;
  }
  return std::nullopt;
}

std::optional<double> parse_bandwidth(std::string_view text) {
  const auto quantity = split_quantity(text);
  if (!quantity) return std::nullopt;
  if (quantity->unit.empty()) return quantity->number;
  for (const std::string_view per_second : {"ps", "/s", "/sec"}) {
    if (!lower(quantity->unit).ends_with(per_second)) continue;
    const auto bytes = bytes_in(trim(quantity->unit.substr(0, quantity->unit.size() - per_second.size())), true);
    if (bytes) return as_written(quantity->number * *bytes);
  }
  return std::nullopt;
}

std::optional<double> parse_fraction(std::string_view text) {
  const auto quantity = split_quantity(text);
  if (!quantity) return std::nullopt;
  if (quantity->unit.empty()) return quantity->number;
  return quantity->unit == "%" ? as_written(quantity->number / 100) : std::nullopt;
}

}  // namespace quorumsim::input
