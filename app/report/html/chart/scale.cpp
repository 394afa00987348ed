#include "app/report/html/chart/scale.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "app/report/html/chart/svg.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report {
namespace {

/// Values are held within this, and its reciprocal on a log scale, so that no range overflows.
constexpr double largest_value = 1e300;

/// Returns the smallest of 1, 2 or 5 times a power of ten that is at least `value`.
double round_up(double value) {
  const double power = std::pow(10, std::floor(std::log10(value)));
  for (const double digit : {1, 2, 5}) {
    if (digit * power >= value * (1 - 1e-9)) return digit * power;
  }
  return 10 * power;
}

/// The reciprocals of 1, 2 and 5 are 1, 5 and 2, times a power of ten.
double round_down(double value) { return 1 / round_up(1 / value); }

/// Rounds up the step between ticks. If they are times that reach `largest`, the step is round in minutes, hours or
/// days once it is about that long.
double round_step(double step, double largest, std::string_view time_unit) {
  double base = 1;
  if (const std::optional<TimeUnit> own = outgrown_unit({largest}, time_unit)) {
    for (const TimeUnit longer : {minutes, hours, days}) {
      if (step > longer.in(*own, 1) / 2) base = longer.in(*own, 1);
    }
  }
  return base * round_up(step / base);
}

}  // namespace

bool suits_log(std::vector<double> values) {
  std::erase_if(values, [](double value) { return value <= 0; });
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values.size() >= 3 && values.back() >= 50 * values.front() &&
         values[(values.size() - 1) / 2] < values.back() / 6;
}

Scale::Scale(const Axis& axis, const std::vector<double>& values, double first_pixel, double last_pixel, double room)
    : title_(axis.title), zero_pixel_(first_pixel), first_pixel_(first_pixel), last_pixel_(last_pixel) {
  if (axis.kind == Axis::Kind::category) {
    fit_categories(axis.categories);
    return;
  }
  double smallest = values.empty() ? 0 : largest_value;
  double largest = values.empty() ? 0 : -largest_value;
  double smallest_positive = largest_value;
  for (double value : values) {
    value = std::clamp(value, -largest_value, largest_value);
    smallest = std::min(smallest, value);
    largest = std::max(largest, value);
    if (value > 0) smallest_positive = std::min(smallest_positive, std::max(value, 1 / largest_value));
  }
  const double max_ticks = std::max(2.0, std::abs(last_pixel - first_pixel) / room);
  log_ = smallest >= -1e-9 * largest && largest > 0 &&
         (axis.kind == Axis::Kind::log || (axis.kind == Axis::Kind::automatic && suits_log(values)));
  if (log_) {
    if (smallest <= 0) {
      const bool is_horizontal = last_pixel > first_pixel;
      zero_pixel_ += is_horizontal ? 10 : -10;
      first_pixel_ += is_horizontal ? 44 : -34;
      add_tick(0, "0");
    }
    fit_log(smallest_positive, std::max(largest, smallest_positive), max_ticks);
  } else {
    const bool zooms = axis.may_zoom && smallest >= 0.75 * largest && largest - smallest > 1e-9 * largest;
    fit_linear(axis.kind == Axis::Kind::whole || zooms ? smallest : std::min(smallest, 0.0), largest, max_ticks, axis);
  }
  label_long_times(axis.time_unit, room);
}

void Scale::label_long_times(std::string_view unit, double room) {
  const std::optional<TimeUnit> own = outgrown_unit({log_ ? std::pow(10, high_) : high_}, unit);
  if (!own) return;
  title_ = title_.substr(0, title_.rfind(" ("));
  std::vector<double> values;
  for (const Tick& tick : std::exchange(ticks_, {})) values.push_back(tick.value);
  const double second = seconds.in(*own, 1);
  if (log_ && high_ - low_ > 2) {
    // Powers of ten are not round in minutes, hours or days.
    std::erase_if(values, [&](double value) { return value > 10 * second; });
    for (const double count : {60.0, 600.0, 3600.0, 21600.0}) values.push_back(count * second);
    for (int power = 0; power <= high_; ++power) values.push_back(86400 * std::pow(10, power) * second);
  }
  for (const double value : values) {
    const double pixel = (*this)(value);
    const bool is_inside = (pixel - first_pixel_) * (last_pixel_ - pixel) >= -1 || value == 0;
    const bool crowds =
        !ticks_.empty() && ticks_.back().value > 0 && std::abs(pixel - ticks_.back().pixel) < 0.7 * room;
    if (is_inside && !crowds) add_tick(value, value == 0 ? "0" : format_duration(value, unit, 10));
  }
}

double Scale::operator()(double value) const {
  if (value <= 0 && has_break()) return zero_pixel_;
  const double place = log_ ? std::log10(std::max(value, 1 / largest_value)) : std::min(value, largest_value);
  return first_pixel_ + (last_pixel_ - first_pixel_) * std::clamp((place - low_) / (high_ - low_), -1e3, 1e3);
}

void Scale::fit_linear(double smallest, double largest, double max_ticks, const Axis& axis) {
  const bool whole = axis.kind == Axis::Kind::whole;
  if (largest - smallest < 1 / largest_value && !whole) largest = smallest + std::max(1.0, std::abs(smallest));
  const double min_step = std::max({(largest - smallest) / max_ticks, whole ? 1 : 0.0, 1e-9 * largest});
  const double step = round_step(min_step, largest, axis.time_unit);
  const double fallback = std::max(0.5, (largest - smallest) / 50);
  low_ = whole ? smallest - fallback : step * std::floor(smallest / step + 1e-9);
  high_ = whole ? largest + fallback : step * std::ceil(largest / step - 1e-9);
  const double first = std::ceil(low_ / step - 1e-6);
  for (int i = 0; i <= max_ticks + 2 && (first + i) * step <= high_ + 1e-6 * step; ++i) {
    add_tick((first + i) * step, format_significant((first + i) * step + 0.0, 10));
  }
}

void Scale::fit_log(double smallest, double largest, double max_ticks) {
  if (largest < 2 * smallest) smallest /= 2;
  const bool short_range = std::log10(largest / smallest) <= (max_ticks - 1) / 3;
  low_ = std::log10(round_down(smallest));
  high_ = std::log10(round_up(largest));
  if (!short_range) high_ = high_ > -1 && high_ < 0 ? 0 : high_;
  const auto first = static_cast<int>(std::floor(low_ + 1e-9));
  const auto last = static_cast<int>(std::floor(high_ + 1e-9));
  const auto stride = static_cast<int>(round_up(std::max(1.0, (high_ - low_) / (max_ticks + 1))));
  const bool as_powers = low_ < -3.99 || high_ > 4.99;
  for (int exponent = first; exponent <= last; ++exponent) {
    if (exponent % stride != 0) continue;
    for (const double digit : {1, 2, 5}) {
      const double place = exponent + std::log10(digit);
      if (place < low_ - 1e-9 || place > high_ + 1e-9 || (digit > 1 && !short_range)) continue;
      const double value = digit * std::pow(10, exponent);
      add_tick(value, format_significant(value));
      if (!as_powers || exponent == 0) continue;
      const std::string base = digit > 1 ? fmt::format("{}×10", digit) : "10";
      const std::string power = fmt::format("{}{}", exponent < 0 ? "−" : "", std::abs(exponent));
      ticks_.back().label = markup(R"(<tspan>{}</tspan><tspan dy="-5" font-size="10">{}</tspan>)", base, power);
      ticks_.back().label_width = text_width(base) + 0.75 * text_width(power);
    }
  }
}

void Scale::fit_categories(const std::vector<std::string>& names) {
  low_ = -0.5;
  high_ = std::max(static_cast<double>(names.size()), 1.0) - 0.5;
  // A long list of names is usually a range of numbers, of which a few labels are enough.
  const double gap = names.size() > 16 ? 16 : 5;
  const bool is_horizontal = last_pixel_ > first_pixel_;
  const double room = gap + std::max(font_size, is_horizontal ? widest(names) : 0);
  const auto stride = static_cast<std::size_t>(std::ceil(room * (high_ - low_) / std::abs(last_pixel_ - first_pixel_)));
  for (std::size_t i = 0; i < names.size(); i += stride) add_tick(static_cast<double>(i), names[i]);
}

void Scale::add_tick(double value, const std::string& text) {
  ticks_.push_back({value, (*this)(value), text, text_width(text)});
}

}  // namespace quorumsim::report
