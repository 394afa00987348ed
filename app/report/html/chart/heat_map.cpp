#include "app/report/html/chart/heat_map.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "app/report/layout.hpp"

namespace quorumsim::report {
namespace {

constexpr std::string_view unknown_colour = "#b8bec6";
constexpr double bar_left = 60;
constexpr double bar_right = chart_width - 60;

/// Runs from pale yellow through green to dark blue. Lightness falls throughout, so colour-blind readers see the order.
std::string shade(double fraction) {
  constexpr std::array<std::array<double, 3>, 5> stops{
      {{253, 248, 200}, {160, 216, 170}, {60, 170, 190}, {36, 96, 168}, {18, 30, 88}}};
  const double place = std::clamp(fraction, 0.0, 1.0) * (stops.size() - 1);
  const std::size_t stop = std::min(static_cast<std::size_t>(place), stops.size() - 2);
  std::string colour = "#";
  for (std::size_t channel = 0; channel < 3; ++channel) {
    const double mixed = std::lerp(stops[stop][channel], stops[stop + 1][channel], place - static_cast<double>(stop));
    colour += fmt::format("{:02x}", std::lround(mixed));
  }
  return colour;
}

double along_bar(double pixel) { return (pixel - bar_left) / (bar_right - bar_left); }

void add_colour_bar(Picture& picture, const Scale& scale, const std::string& title) {
  const double top = picture.reserve(58) + 4;
  constexpr int steps = 100;
  constexpr double step = (bar_right - bar_left) / steps;
  for (int i = 0; i < steps; ++i) {
    const double x = bar_left + i * step;
    const bool is_zero = x < scale.start_pixel();
    if (is_zero && x > scale(0) + 8) continue;
    picture.add(box({x, top}, step + 0.5, 11, shade(along_bar(is_zero ? scale(0) : x + step / 2))));
  }
  for (const Tick& tick : scale.ticks()) {
    picture.add(line({{tick.pixel, top + 11}, {tick.pixel, top + 15}}, grey));
    picture.add(label({tick.pixel, top + 25}, tick.label, Anchor::middle));
  }
  picture.add(label({chart_width / 2, top + 43}, title, Anchor::middle));
}

Markup render_cell(const HeatMap::Cell& cell, const Scale& x, const Scale& y, const Scale& colour) {
  const Pixel centre{x(static_cast<double>(cell.column)), y(static_cast<double>(cell.row))};
  const double width = x(1) - x(0);
  const double height = y(0) - y(1);
  const double fraction = cell.value ? along_bar(colour(*cell.value)) : 0;
  // Small cells overlap a little, or seams would show between them.
  const double gap = width > 24 && height > 16 ? 1.5 : -0.4;
  Markup out = box({centre.x - width / 2, centre.y - height / 2}, width - gap, height - gap,
                   cell.value ? shade(fraction) : unknown_colour);
  const std::string_view pen = fraction > 0.55 ? "#fff" : ink;
  const std::string text =
      !cell.value ? "?"
                  : (cell.is_upper_bound ? "<" : "") + format_significant(*cell.value, cell.is_upper_bound ? 2 : 3);
  if (width > 44 && height > 16 && text_width(text) < width) {
    out += label(centre, text, Anchor::middle, pen);
  } else if (cell.is_upper_bound) {
    out += marker(centre, {pen, Shape::circle}, 1.5);
  }
  return with_tip(out, cell.tip);
}

void add_panels(Picture& picture, const HeatMap& map, const Scale& colour) {
  const std::size_t count = map.panels.size();
  const double left = 36 + widest(map.y.categories);
  const std::size_t columns = count == 1 ? 1 : count <= 4 || widest(map.panels) > (chart_width - left) / 3 - 12 ? 2 : 3;
  const double pitch = (chart_width - 6 - left) / static_cast<double>(columns);
  const double max_height = count == 1 ? 270 : count <= 4 ? 150 : 96;
  const double height = std::min(max_height, 80 * static_cast<double>(map.y.categories.size()));
  const double heading = map.panels[0].empty() ? 12 : 26;

  const double first_top = picture.reserve(0);
  double top = 0;
  for (std::size_t panel = 0; panel < count; ++panel) {
    if (panel % columns == 0) top = picture.reserve(heading + height) + heading;
    const double from = left + static_cast<double>(panel % columns) * pitch;
    const Scale x(map.x, {}, from, from + pitch - 12, 1);
    const Scale y(map.y, {}, top + height, top, 1);
    picture.add(label({from + pitch / 2 - 6, top - 11}, shorten(map.panels[panel], pitch - 8), Anchor::middle, grey));
    for (const HeatMap::Cell& cell : map.cells) {
      if (cell.panel == panel) picture.add(render_cell(cell, x, y, colour));
    }
    for (const Tick& tick : y.ticks()) {
      if (panel % columns == 0) picture.add(label({left - 6, tick.pixel}, tick.label, Anchor::end));
    }
    for (const Tick& tick : x.ticks()) {
      if (panel + columns >= count) picture.add(label({tick.pixel, top + height + 12}, tick.label, Anchor::middle));
    }
  }
  const double bottom = picture.reserve(48);
  picture.add(label({(left + chart_width - 18) / 2, bottom + 32}, shorten(map.x.title, 400), Anchor::middle));
  picture.add(upright_label({15, (first_top + heading + bottom) / 2}, shorten(map.y.title, bottom - first_top + 40)));
}

}  // namespace

Markup render(const HeatMap& map) {
  std::vector<double> values;
  for (const HeatMap::Cell& cell : map.cells) {
    if (cell.value) values.push_back(*cell.value);
  }
  const Scale colour(map.colour, values, bar_left, bar_right, 56);

  Picture picture(map.title);
  add_panels(picture, map, colour);
  add_colour_bar(picture, colour, map.colour.title);
  std::vector<LegendEntry> legend;
  if (values.size() < map.cells.size())
    legend.push_back({"unknown: hover for the cause", {unknown_colour, Shape::bar}});
  if (std::ranges::any_of(map.cells, &HeatMap::Cell::is_upper_bound))
    legend.push_back({"A dot or “<” marks a count of 0, shown at its 95% upper bound."});
  if (map.cells.size() < map.panels.size() * map.x.categories.size() * map.y.categories.size()) {
    legend.push_back({"A blank cell is a combination that was not run."});
  }
  legend.insert(legend.end(), map.legend.begin(), map.legend.end());
  return picture.finish(legend);
}

}  // namespace quorumsim::report
