#pragma once

#include <string>
#include <vector>

#include "app/report/html/markup.hpp"

namespace quorumsim::report {

struct Axis {
  enum class Kind {
    /// It starts from 0, so that noise does not look like a difference.
    linear,
    /// If any value is 0, that gets a place of its own, behind a break in the axis.
    log,
    /// It is `log` if the values crowd toward 0 over several decades, and otherwise `linear`.
    automatic,
    /// It is linear, with ticks at whole numbers and half a step of room at each end.
    whole,
    /// The values are indices into `categories`.
    category
  };

  std::string title;
  Kind kind = Kind::automatic;
  std::vector<std::string> categories;
  /// A linear axis may start near the smallest value, if starting from 0 would crowd them.
  bool may_zoom = false;
  /// If the values are times in this unit, long ones are labelled in longer units.
  std::string time_unit;
};

struct Tick {
  double value = 0;
  double pixel = 0;
  Markup label;
  double label_width = 0;
};

/// Returns whether these values are easier to see on a log scale.
bool suits_log(std::vector<double> values);

/// Maps values to pixels, over a round range that holds them all.
class Scale {
 public:
  /// `room` is the fewest pixels from one tick to the next.
  Scale(const Axis& axis, const std::vector<double>& values, double first_pixel, double last_pixel, double room);

  /// A value outside the range lands outside the pixels.
  double operator()(double value) const;
  const std::vector<Tick>& ticks() const { return ticks_; }

  /// Returns the axis's title, without its unit if each tick shows one.
  const std::string& title() const { return title_; }

  /// Returns whether 0 has a place of its own on a log scale.
  bool has_break() const { return zero_pixel_ != first_pixel_; }
  /// Returns where the range starts, which is past any break.
  double start_pixel() const { return first_pixel_; }

 private:
  void fit_linear(double smallest, double largest, double max_ticks, const Axis& axis);
  void fit_log(double smallest, double largest, double max_ticks);
  void label_long_times(std::string_view unit, double room);
  void fit_categories(const std::vector<std::string>& names);
  void add_tick(double value, const std::string& text);

  std::string title_;
  bool log_ = false;
  /// These are the ends of the range or, on a log scale, their logarithms.
  double low_ = 0;
  double high_ = 1;
  double zero_pixel_;
  double first_pixel_;
  double last_pixel_;
  std::vector<Tick> ticks_;
};

}  // namespace quorumsim::report
