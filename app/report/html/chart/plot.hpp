#pragma once

#include <optional>
#include <string>
#include <vector>

#include "app/report/html/chart/scale.hpp"
#include "app/report/html/chart/svg.hpp"

namespace quorumsim::report {

struct Datum {
  double x = 0;
  double y = 0;
  std::string tip;
  /// These are the ends of an error bar.
  std::optional<double> low;
  std::optional<double> high;
  /// The event was never seen, so `y` is only an upper bound.
  bool is_upper_bound = false;
  /// This is written beside the mark, if there is room.
  std::string name;
};

struct Series {
  Style style;
  std::vector<Datum> data;
  /// A guide is a reference line. It may leave the plot at the bottom, and does not stretch the range to stay in view.
  bool is_guide = false;
  /// If a series has more data than this, only marks that stand apart are drawn. Its line still joins all the data.
  std::size_t max_marks = 60;
  /// A cloud is scattered over the plot, and may have several values for one x.
  bool is_cloud = false;
  double radius = 4;
  /// Series in different slots stand side by side at each whole x.
  std::size_t slot = 0;
};

/// A rule is a horizontal line across the whole plot.
struct Rule {
  Style style;
  double value = 0;
  std::string tip;
};

/// A band shades a range of x. One with no width is drawn as a line.
struct Band {
  double from = 0;
  double to = 0;
  std::string tip;
};
inline constexpr std::string_view band_colour = "#f6e3c5";

/// A plot has lines, marks and bars on two axes. Later series are drawn on top.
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

  /// Adds the series unless it is empty. It gets an entry in the legend if it has a name.
  void add(Series one, const std::string& name);
  /// Adds a line of text to the legend, unless the text is empty.
  void add_note(const std::string& text);
  bool has_upper_bounds() const;
  /// Returns whether the plot would show more than one dot. A sentence says as much as one dot does.
  bool is_worth_showing() const;
};

Markup render(const Plot& plot);

}  // namespace quorumsim::report
