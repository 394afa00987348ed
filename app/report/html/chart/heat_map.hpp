#pragma once

#include <optional>
#include <string>
#include <vector>

#include "app/report/html/chart/scale.hpp"
#include "app/report/html/chart/svg.hpp"

namespace quorumsim::report {

/// A heat map is one or more grids, called panels, that share their axes and their colour scale.
struct HeatMap {
  struct Cell {
    std::size_t panel = 0;
    std::size_t column = 0;
    std::size_t row = 0;
    std::optional<double> value;
    /// The event was never seen, so `value` is only an upper bound.
    bool is_upper_bound = false;
    std::string tip;
  };

  std::string title;
  /// Both axes must be of the kind `category`.
  Axis x;
  Axis y;
  Axis colour;
  /// These are the titles of the panels. A lone panel's may be empty.
  std::vector<std::string> panels;
  std::vector<Cell> cells;
  std::vector<LegendEntry> legend;
};

Markup render(const HeatMap& map);

}  // namespace quorumsim::report
