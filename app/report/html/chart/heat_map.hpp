#pragma once

#include <optional>
#include <string>
#include <vector>

#include "app/report/html/chart/scale.hpp"
#include "app/report/html/chart/svg.hpp"

namespace quorumsim::report::html {

/// One or more grids that share their axes and their colour scale.
struct HeatMap {
  struct Cell {
    std::size_t panel = 0;
    std::size_t column = 0;
    std::size_t row = 0;
    std::optional<double> value;
    /// Nothing was seen, and the truth lies below `value`.
    bool is_upper_bound = false;
    std::string tip;
  };

  std::string title;
  /// Both are of categories.
  Axis x;
  Axis y;
  Axis colour;
  /// The title of each grid. A lone grid's may be empty.
  std::vector<std::string> panels;
  std::vector<Cell> cells;
  std::vector<LegendEntry> legend;
};

Markup render(const HeatMap& map);

}  // namespace quorumsim::report::html
