#include "app/report/html/chart/plot.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "app/report/layout.hpp"

namespace quorumsim::report {
namespace {

constexpr double plot_height = 270;
constexpr double plot_right = chart_width - 20;

std::vector<double> x_values(const Plot& plot) {
  std::vector<double> values;
  for (const Series& series : plot.series) {
    for (const Datum& datum : series.data) {
      // Only a guide's ends count, or its many values would decide between a linear and a log scale.
      const bool is_end = &datum == &series.data.front() || &datum == &series.data.back();
      if (!series.is_guide || is_end) values.push_back(datum.x);
    }
  }
  return values;
}

std::vector<double> all_y_values(const Plot& plot) {
  std::vector<double> values;
  if (plot.y_reach) values.push_back(*plot.y_reach);
  for (const Series& series : plot.series) {
    double largest = 0;
    for (const Datum& datum : series.data) {
      largest = std::max(largest, datum.y);
      if (series.is_guide) continue;
      values.push_back(datum.y);
      if (datum.high) values.push_back(*datum.high);
      // Leave room for an upper bound's arrow, and keep marks off the bottom edge.
      if (datum.is_upper_bound || plot.y.kind == Axis::Kind::log)
        values.push_back(datum.y / (datum.is_upper_bound ? 2 : 1.2));
      if (series.style.shape == Shape::bar) values.push_back(0);
    }
    if (series.is_guide && !series.data.empty()) values.push_back(largest);
  }
  for (const Rule& rule : plot.rules) values.push_back(rule.value);
  return values;
}

/// Positive values below the returned one are left off a log axis, where they would squeeze the rest together.
double lowest_shown(const Plot& plot) {
  constexpr double max_decades = 15;
  const std::vector<double> values = all_y_values(plot);
  if (plot.y.kind != Axis::Kind::log || values.empty()) return 0;
  return std::ranges::max(values) * std::pow(10, -max_decades);
}

bool is_too_small(double value, double lowest) { return value > 0 && value < lowest; }

std::vector<double> shown_y_values(const Plot& plot, double lowest) {
  std::vector<double> values = all_y_values(plot);
  for (double& value : values) value = is_too_small(value, lowest) ? lowest : value;
  return values;
}

double left_edge(const Scale& y) {
  return 36 + (y.ticks().empty() ? 0 : std::ranges::max(y.ticks(), {}, &Tick::label_width).label_width);
}

/// Draws the parts of a plot. It remembers the areas that marks and rules take, so that names can avoid them.
class Painter {
 public:
  Painter(const Plot& plot, Picture& picture)
      : picture_(picture),
        lowest_(lowest_shown(plot)),
        top_(picture.reserve(plot_height + 68) + 16),
        y_(plot.y, shown_y_values(plot, lowest_), bottom_, top_, 34),
        x_(plot.x, x_values(plot), left_, plot_right, 56) {
    for (const Series& series : plot.series) slots_ = std::max(slots_, series.slot + 1);
  }

  void axes() {
    for (const Tick& tick : y_.ticks()) {
      picture_.add(line({{left_, tick.pixel}, {plot_right, tick.pixel}}, faint));
      picture_.add(label({left_ - 7, tick.pixel}, tick.label, Anchor::end));
    }
    for (const Tick& tick : x_.ticks()) {
      picture_.add(line({{tick.pixel, bottom_}, {tick.pixel, bottom_ + 5}}, grey));
      const double centre = std::min(tick.pixel, chart_width - 2 - tick.label_width / 2);
      picture_.add(label({centre, bottom_ + 16}, tick.label, Anchor::middle));
    }
    picture_.add(line({{left_, top_}, {left_, bottom_}, {plot_right, bottom_}}, grey));
    if (y_.has_break()) axis_break({left_, y_.start_pixel() + 12});
    if (x_.has_break()) axis_break({x_.start_pixel() - 18, bottom_});
    picture_.add(
        label({(left_ + plot_right) / 2, bottom_ + 37}, shorten(x_.title(), plot_right - left_), Anchor::middle));
    picture_.add(upright_label({15, (top_ + bottom_) / 2}, shorten(y_.title(), plot_height + 20)));
  }

  void band(const Band& band) {
    const auto edge = [&](double value) { return std::max(left_, x_(std::max(value, 0.0))); };
    const double from = band.from <= 0 ? left_ : edge(band.from);
    if (from > plot_right) return;
    const double width = std::max(2.0, std::min(edge(band.to), plot_right) - from);
    picture_.add(with_tip(box({from, top_}, width, plot_height, band_colour), band.tip));
  }

  void rule(const Rule& rule) {
    if (is_too_small(rule.value, lowest_)) return;
    const double y = y_(rule.value);
    taken_.push_back({{left_, y}, {plot_right, y}});
    picture_.add(with_tip(line({{left_, y}, {plot_right, y}}, rule.style.colour, rule.style.stroke), rule.tip));
  }

  /// The line stops at an upper bound, and where it leaves the bottom of the range.
  void curve(const Series& series) {
    std::vector<Pixel> run;
    const double floor = y_.start_pixel() + 0.01;
    for (const Datum& datum : series.data) {
      const Pixel at{x_(datum.x), y_(datum.y)};
      if (!datum.is_upper_bound && (at.y <= floor || (datum.y == 0 && y_.has_break()))) {
        const bool is_last = &datum == &series.data.back();
        if (run.empty() || is_last || std::hypot(at.x - run.back().x, at.y - run.back().y) >= 1.5) run.push_back(at);
        continue;
      }
      if (!datum.is_upper_bound && !run.empty() && run.back().y < floor) {
        const Pixel last = run.back();
        run.push_back({last.x + (at.x - last.x) * (floor - last.y) / (at.y - last.y), floor});
      }
      picture_.add(line(run, series.style.colour, series.style.stroke));
      run.clear();
    }
    picture_.add(line(run, series.style.colour, series.style.stroke));
  }

  void marks(const Series& series) {
    const Style& style = series.style;
    if (style.shape == Shape::none) return;
    for (const Datum* datum : thinned(series)) {
      const Pixel at = place(series, *datum);
      Markup mark = error_bar(*datum, at.x, style);
      if (style.shape == Shape::bar) {
        const Markup bar = box({at.x - bar_width() / 2, at.y}, bar_width() * 0.94, bottom_ - at.y, style.colour);
        mark = markup("{}{}", bar, mark);
      } else if (datum->is_upper_bound) {
        mark += marker(at, {style.colour, Shape::upper_bound});
      } else {
        mark += marker(at, style, style.shape == Shape::tick ? bar_width() / 3 : series.radius);
      }
      picture_.add(with_tip(mark, datum->tip));
      if (style.shape != Shape::tick) taken_.push_back({{at.x - 4, at.y - 1}, {at.x + 4, at.y + 4}});
    }
  }

  /// Each name goes in the first free place around its mark.
  void names(const Series& series) {
    for (const Datum& datum : series.data) {
      if (datum.name.empty() || is_too_small(datum.y, lowest_)) continue;
      const Pixel at = place(series, datum);
      const double half = text_width(datum.name) / 2;
      const double aside = half + series.radius + 4;
      std::vector<Pixel> offsets{{aside, 0}, {-aside, 0}, {0, -15}, {0, 16}, {aside, -13}, {aside, 14}, {-aside, -13}};
      if (series.style.shape == Shape::bar) offsets = {{0, y_(std::max(datum.y, datum.high.value_or(0))) - at.y - 9}};
      for (const Pixel offset : offsets) {
        const Pixel centre{at.x + offset.x, at.y + offset.y};
        if (!claim({{centre.x - half, centre.y - 6}, {centre.x + half, centre.y + 6}})) continue;
        picture_.add(label(centre, datum.name, Anchor::middle));
        break;
      }
    }
  }

 private:
  struct Area {
    Pixel from;
    Pixel to;
  };

  void axis_break(Pixel at) {
    picture_.add(box({at.x - 3, at.y - 3}, 6, 6, "#fff"));
    for (const double shift : {-2, 2})
      picture_.add(line({{at.x - 4 + shift, at.y + 4 + shift}, {at.x + 4 + shift, at.y - 4 + shift}}, grey));
  }

  double bar_width() const { return std::min(48.0, 0.84 * (x_(1) - x_(0)) / static_cast<double>(slots_)); }

  Pixel place(const Series& series, const Datum& datum) const {
    const bool is_wide = series.style.shape == Shape::bar || series.style.shape == Shape::tick;
    const double slot = static_cast<double>(series.slot) - static_cast<double>(slots_ - 1) / 2;
    return {x_(datum.x) + slot * (is_wide ? bar_width() : std::min(bar_width(), 11.0)), y_(datum.y)};
  }

  Markup error_bar(const Datum& datum, double x, const Style& style) const {
    if (!datum.low || !datum.high || datum.is_upper_bound) return {};
    // An error bar that goes on below the range has no lower cap.
    const bool is_cut = y_(*datum.low) > y_.start_pixel() + 0.5;
    const double from = is_cut ? y_.start_pixel() : y_(*datum.low);
    const double to = y_(*datum.high);
    if (from - to < 4) return {};
    return markup(R"(<path d="M{} {}h6m-3 0V{}{}" fill="none" stroke="{}"/>)", x - 3, to, from, is_cut ? "" : "m-3 0h6",
                  style.shape == Shape::bar ? ink : style.colour);
  }

  /// Keeps one datum from each cell of the finest grid that leaves at most `max_marks`. Along a curve the cells are
  /// whole columns, because otherwise the outliers would be the likeliest to stay.
  std::vector<const Datum*> thinned(const Series& series) const {
    std::vector<const Datum*> kept;
    for (const Datum& datum : series.data) {
      if (!is_too_small(datum.y, lowest_)) kept.push_back(&datum);
    }
    for (int cell = 3; kept.size() > series.max_marks && cell < chart_width; cell += 1 + cell / 4) {
      std::set<std::pair<long, long>> used;
      std::erase_if(kept, [&](const Datum* datum) {
        const Pixel at = place(series, *datum);
        return !used.emplace(std::lround(at.x / cell), series.is_cloud ? std::lround(at.y / cell) : 0).second;
      });
    }
    return kept;
  }

  bool claim(const Area& area) {
    if (area.from.x < left_ + 2 || area.to.x > chart_width - 2 || area.to.y > bottom_) return false;
    const bool is_free = std::ranges::none_of(taken_, [&](const Area& other) {
      return area.from.x < other.to.x && other.from.x < area.to.x && area.from.y < other.to.y &&
             other.from.y < area.to.y;
    });
    if (is_free) taken_.push_back(area);
    return is_free;
  }

  Picture& picture_;
  double lowest_;
  double top_;
  double bottom_ = top_ + plot_height;
  Scale y_;
  double left_ = left_edge(y_);
  Scale x_;
  std::size_t slots_ = 1;
  std::vector<Area> taken_;
};

}  // namespace

void Plot::add(Series one, const std::string& name) {
  if (one.data.empty()) return;
  if (!name.empty()) legend.push_back({name, one.style});
  series.push_back(std::move(one));
}

void Plot::add_note(const std::string& text) {
  if (!text.empty()) legend.push_back({text});
}

bool Plot::has_upper_bounds() const {
  return std::ranges::any_of(series,
                             [](const Series& one) { return std::ranges::any_of(one.data, &Datum::is_upper_bound); });
}

bool Plot::is_worth_showing() const {
  const double lowest = lowest_shown(*this);
  std::optional<std::pair<double, double>> first;
  for (const Series& one : series) {
    for (const Datum& datum : one.data) {
      // A reference that has one value is not shown, since it makes no line.
      if (is_too_small(datum.y, lowest) || (one.style.shape == Shape::none && one.data.size() == 1)) continue;
      if (first && first != std::pair(datum.x, datum.y)) return true;
      first = {datum.x, datum.y};
    }
  }
  return false;
}

Markup render(const Plot& plot) {
  Picture picture(plot.title);
  Painter painter(plot, picture);
  for (const Band& band : plot.bands) painter.band(band);
  painter.axes();
  for (const Rule& rule : plot.rules) painter.rule(rule);
  for (const Series& series : plot.series) painter.curve(series);
  for (const Series& series : plot.series) painter.marks(series);
  // The series on top have the first choice of places for their names.
  for (std::size_t i = plot.series.size(); i-- > 0;) painter.names(plot.series[i]);

  std::vector<LegendEntry> legend = plot.legend;
  const auto is_thinned = [](const Series& one) {
    return one.style.shape != Shape::none && one.data.size() > one.max_marks;
  };
  if (std::ranges::any_of(plot.series, is_thinned))
    legend.push_back({"Where marks would crowd, one stands for its neighbours."});
  const double lowest = lowest_shown(plot);
  if (std::ranges::any_of(all_y_values(plot), [&](double value) { return is_too_small(value, lowest); }))
    legend.push_back({"Values below " + format_significant(lowest, 1) + " lie off the chart."});
  return picture.finish(legend);
}

}  // namespace quorumsim::report
