#include "app/tabular/units.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>
#include <string>
#include <utility>

#include "app/tabular/words.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// Reads a number that a unit may follow. If one does, `convert` is given both, and returns nothing for a unit that it
/// does not know.
template <class Convert>
std::optional<double> parse_quantity(std::string_view text, Convert convert) {
  text = trim(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || !std::isfinite(number)) return std::nullopt;
  const std::string_view unit = trim(text.substr(static_cast<std::size_t>(end - text.data())));
  return unit.empty() ? number + 0.0 : convert(number + 0.0, unit);
}

/// Converts from "MB", "KiB" or "Gbit". A lone "b" is a bit only if `b_is_bit`: nobody gives a value's size in bits.
std::optional<double> in_bytes(double number, std::string_view unit, bool b_is_bit) {
  std::string rest = lower(unit);
  double multiple = 1;
  if (const std::size_t power = std::string_view("kmgt").find(rest[0]); power != std::string_view::npos) {
    const bool binary = rest.size() > 1 && rest[1] == 'i';
    multiple = std::pow(binary ? 1024 : 1000, power + 1);
    rest.erase(0, binary ? 2 : 1);
  }
  if (rest == "bit" || rest == "bits" || (b_is_bit && rest == "b" && unit.back() == 'b'))
    return as_written(number * (multiple / 8));
  if (rest == "b" || rest == "byte" || rest == "bytes") return as_written(number * multiple);
  return std::nullopt;
}

}  // namespace

std::optional<double> as_written(double converted) { return parse_number(fmt::format("{:.15g}", converted)); }

std::optional<TimeUnit> parse_time_unit(std::string_view name) {
  static constexpr std::pair<TimeUnit, std::string_view> known[]{
      {nanoseconds, " ns nsec nsecs nanos nanosec nanosecs nanosecond nanoseconds "},
      {microseconds,
       " us \u00b5s \u03bcs \u039cs usec usecs \u00b5sec \u03bcsec \u00b5secs \u03bcsecs "
       " useconds micros microsec microsecs microsecond microseconds "},
      {milliseconds, " ms msec msecs mseconds millis millisec millisecs millisecond milliseconds "},
      {seconds, " s sec secs second seconds "},
      {minutes, " min mins minute minutes "},
      {hours, " h hr hrs hour hours "},
      {days, " d day days "},
  };
  const std::string word = lower(trim(name));
  if (word.empty() || word.find(' ') != std::string::npos) return std::nullopt;
  for (const auto& [unit, spellings] : known) {
    if (contains(spellings, ' ' + word + ' ')) return unit;
  }
  return std::nullopt;
}

std::optional<double> parse_duration(std::string_view text, TimeUnit unit) {
  return parse_quantity(text, [&](double number, std::string_view name) {
    const std::optional<TimeUnit> own = parse_time_unit(name);
    return own == unit ? number : own ? as_written(own->in(unit, number)) : std::nullopt;
  });
}

std::optional<double> parse_rate(std::string_view text, TimeUnit unit) {
  return parse_quantity(text, [&](double number, std::string_view name) {
    const std::string per = lower(name);
    const auto period = per.starts_with('/') ? parse_time_unit(per.substr(1))
                        : per == "hz"        ? std::optional(seconds)
                        : per == "khz"       ? std::optional(milliseconds)
                                             : std::nullopt;
    return period ? as_written(unit.in(*period, number)) : std::nullopt;
  });
}

std::optional<double> parse_bytes(std::string_view text) {
  const auto bytes = parse_quantity(text, [](double number, auto unit) { return in_bytes(number, unit, false); });
  return bytes ? as_written(*bytes) : std::nullopt;
}

std::optional<double> parse_flops(std::string_view text) {
  return parse_quantity(text, [](double number, std::string_view unit) -> std::optional<double> {
    double scale = 1;
    for (const std::string prefix : {"", "k", "m", "g", "t"}) {
      if (is_one_of(unit, {prefix + "f", prefix + "flop", prefix + "flops"})) return as_written(number * scale);
      scale *= 1000;
    }
    return std::nullopt;
  });
}

std::optional<double> parse_bandwidth(std::string_view text) {
  return parse_quantity(text, [](double number, std::string_view unit) -> std::optional<double> {
    for (const std::string_view per_second : {"ps", "/s", "/sec"}) {
      if (lower(unit).ends_with(per_second))
        return in_bytes(number, trim(unit.substr(0, unit.size() - per_second.size())), true);
    }
    return std::nullopt;
  });
}

std::optional<double> parse_fraction(std::string_view text) {
  return parse_quantity(text,
                        [](double number, auto unit) { return unit == "%" ? as_written(number / 100) : std::nullopt; });
}

}  // namespace quorumsim::input
