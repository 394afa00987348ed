#pragma once

#include <optional>
#include <string>
#include <vector>

#include "app/report/html/chart/scale.hpp"
#include "app/report/html/chart/svg.hpp"

namespace quorumsim::report::html {

struct Datum {
  double x = 0;
  double y = 0;
  /// Shown on hover.
  std::string tip;
  /// The ends of an error bar.
  std::optional<double> low;
  std::optional<double> high;
  /// Nothing was seen, and the truth lies below `y`.
  bool is_upper_bound = false;
  /// Written beside the mark, if there is room.
  std::string name;
};

struct Series {
  Style style;
  std::vector<Datum> data;
  /// A reference line, which may leave the plot at the bottom rather than stretch its range.
  bool is_guide = false;
  /// Of a longer series, only marks that stand apart are shown. Its line still passes through all the data.
  std::size_t max_marks = 60;
  /// Scattered over the plot, rather than one value for each x.
  bool is_cloud = false;
  double radius = 4;
  /// Series in different slots stand side by side at each whole x.
  std::size_t slot = 0;
};

/// A level line across the whole plot.
struct Rule {
  Style style;
  double value = 0;
  std::string tip;
};

/// A shaded range of x. One with no width is a line.
struct Band {
  double from = 0;
  double to = 0;
  std::string tip;
};
inline constexpr std::string_view band_colour = "#f6e3c5";

/// Lines, marks and bars on two axes. Later series lie on top.
struct Plot {
  std::string title;
  Axis x;
  Axis y;
  std::vector<Series> series;
  std::vector<Rule> rules;
  std::vector<LegendEntry> legend;
  /// The y axis goes at least this high.
  std::optional<double> y_reach;
  std::vector<Band> bands;

  /// Whether it would show more than one dot, which a sentence says better.
  bool is_worth_showing() const;
};

Markup render(const Plot& plot);

}  // namespace quorumsim::report::html
