#include "app/report/html/chart/plot.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>
#include "app/report/layout.hpp"

namespace quorumsim::report::html {
namespace {

constexpr double plot_height = 270;
constexpr double plot_right = chart_width - 20;

std::vector<double> x_values(const Plot& plot) {
  std::vector<double> values;
  for (const Series& series : plot.series) {
    for (const Datum& datum : series.data) {
      // A guide's many values would outvote the data on the kind of scale.
      if (!series.is_guide || &datum == &series.data.front() || &datum == &series.data.back()) {
        values.push_back(datum.x);
      }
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
      // Room for an arrow to hang, and to lift a mark off the floor.
      if (datum.is_upper_bound || plot.y.kind == Axis::Kind::log)
        values.push_back(datum.y / (datum.is_upper_bound ? 2 : 1.2));
      if (series.style.shape == Shape::bar) values.push_back(0);
    }
    if (series.is_guide && !series.data.empty()) values.push_back(largest);
  }
  for (const Rule& rule : plot.rules) values.push_back(rule.value);
  return values;
}

/// Values above 0 and below this are left off a log axis, where they would squeeze the rest into a corner.
double lowest_shown(const Plot& plot) {
  constexpr double max_decades = 15;
  const std::vector<double> values = all_y_values(plot);
  if (plot.y.kind != Axis::Kind::log || values.empty()) return 0;
  return std::ranges::max(values) * std::pow(10, -max_decades);
}

bool is_too_small(double value, double lowest) { return value > 0 && value < lowest; }

std::vector<double> y_values(const Plot& plot) {
  std::vector<double> values = all_y_values(plot);
  const double lowest = lowest_shown(plot);
  std::ranges::replace_if(
      values, [&](double value) { return is_too_small(value, lowest); }, lowest);
  return values;
}

double left_edge(const Scale& y) {
  double widest = 0;
  for (const Tick& tick : y.ticks()) widest = std::max(widest, tick.label_width);
  return 36 + widest;
}

class Painter {
 public:
  Painter(const Plot& plot, double top)
      : lowest_(lowest_shown(plot)),
        top_(top),
        bottom_(top + plot_height),
        y_(plot.y, y_values(plot), bottom_, top_, 34),
        left_(left_edge(y_)),
        x_(plot.x, x_values(plot), left_, plot_right, 56) {
    for (const Series& series : plot.series) slots_ = std::max(slots_, series.slot + 1);
  }

  Markup axes() const {
    Markup out;
    for (const Tick& tick : y_.ticks()) {
      out += line({{left_, tick.pixel}, {plot_right, tick.pixel}}, faint);
      out += label({left_ - 7, tick.pixel}, tick.label, Anchor::end);
    }
    for (const Tick& tick : x_.ticks()) {
      out += line({{tick.pixel, bottom_}, {tick.pixel, bottom_ + 5}}, grey);
      const double centre = std::min(tick.pixel, chart_width - 2 - tick.label_width / 2);
      out += label({centre, bottom_ + 16}, tick.label, Anchor::middle);
    }
    out += line({{left_, top_}, {left_, bottom_}, {plot_right, bottom_}}, grey);
    if (y_.has_break()) out += axis_break({left_, y_.start_pixel() + 12});
    if (x_.has_break()) out += axis_break({x_.start_pixel() - 18, bottom_});
    out += label({(left_ + plot_right) / 2, bottom_ + 37}, shorten(x_.title(), plot_right - left_), Anchor::middle);
    return out += upright_label({15, (top_ + bottom_) / 2}, shorten(y_.title(), plot_height + 20));
  }

  Markup band(const Band& band) const {
    const auto edge = [&](double value) { return std::max(left_, x_(std::max(value, 0.0))); };
    const double from = band.from <= 0 ? left_ : edge(band.from);
    if (from > plot_right) return {};
    const double width = std::max(2.0, std::min(edge(band.to), plot_right) - from);
    return with_tip(box({from, top_}, width, plot_height, band_colour), band.tip);
  }

  Markup rule(const Rule& rule) {
    if (is_too_small(rule.value, lowest_)) return {};
    const double y = y_(rule.value);
    taken_.push_back({{left_, y}, {plot_right, y}});
    return with_tip(line({{left_, y}, {plot_right, y}}, rule.style.colour, rule.style.stroke), rule.tip);
  }

  /// The line stops at an upper bound, and where it leaves the bottom of the range.
  Markup curve(const Series& series) const {
    if (series.style.stroke == Stroke::none) return {};
    Markup out;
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
      out += line(run, series.style.colour, series.style.stroke);
      run.clear();
    }
    return out += line(run, series.style.colour, series.style.stroke);
  }

  Markup marks(const Series& series) {
    if (series.style.shape == Shape::none) return {};
    Markup out;
    for (const Datum* datum : apart(series)) {
      const Pixel at = place(series, *datum);
      Markup mark;
      if (series.style.shape == Shape::bar) {
        mark = box({at.x - bar_width() / 2, at.y}, bar_width() * 0.94, bottom_ - at.y, series.style.colour);
      } else if (datum->is_upper_bound) {
        mark = marker(at, {series.style.colour, Shape::upper_bound});
      } else {
        mark = marker(at, series.style, series.style.shape == Shape::tick ? bar_width() / 3 : series.radius);
      }
      const Markup interval = error_bar(*datum, at.x, series.style);
      const bool is_bar = series.style.shape == Shape::bar;
      out += with_tip(markup("{}{}", is_bar ? mark : interval, is_bar ? interval : mark), datum->tip);
      if (series.style.shape != Shape::tick) taken_.push_back({{at.x - 4, at.y - 1}, {at.x + 4, at.y + 4}});
    }
    return out;
  }

  /// Each name goes in the first free place around its mark.
  Markup names(const Series& series) {
    Markup out;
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
        out += label(centre, datum.name, Anchor::middle);
        break;
      }
    }
    return out;
  }

 private:
  struct Area {
    Pixel from;
    Pixel to;
  };

  static Markup axis_break(Pixel at) {
    Markup out = box({at.x - 3, at.y - 3}, 6, 6, "#fff");
    for (const double shift : {-2, 2}) {
      out += line({{at.x - 4 + shift, at.y + 4 + shift}, {at.x + 4 + shift, at.y - 4 + shift}}, grey);
    }
    return out;
  }

  double bar_width() const { return std::min(48.0, 0.84 * (x_(1) - x_(0)) / static_cast<double>(slots_)); }

  Pixel place(const Series& series, const Datum& datum) const {
    const bool is_wide = series.style.shape == Shape::bar || series.style.shape == Shape::tick;
    const double slot = static_cast<double>(series.slot) - static_cast<double>(slots_ - 1) / 2;
    return {x_(datum.x) + slot * (is_wide ? bar_width() : std::min(bar_width(), 11.0)), y_(datum.y)};
  }

  Markup error_bar(const Datum& datum, double x, const Style& style) const {
    if (!datum.low || !datum.high || datum.is_upper_bound) return {};
    // A bar that goes on below the range has no foot.
    const bool is_cut = y_(*datum.low) > y_.start_pixel() + 0.5;
    const double from = is_cut ? y_.start_pixel() : y_(*datum.low);
    const double to = y_(*datum.high);
    if (from - to < 4) return {};
    return markup(R"(<path d="M{} {}h6m-3 0V{}{}" fill="none" stroke="{}"/>)", x - 3, to, from, is_cut ? "" : "m-3 0h6",
                  style.shape == Shape::bar ? ink : style.colour);
  }

  /// One datum from each cell of the finest grid that leaves few enough. Along a curve the cells are whole columns, or
  /// its outliers would be the likeliest to stay.
  std::vector<const Datum*> apart(const Series& series) const {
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

  double lowest_;
  double top_;
  double bottom_;
  Scale y_;
  double left_;
  Scale x_;
  std::size_t slots_ = 1;
  std::vector<Area> taken_;
};

}  // namespace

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
  Painter painter(plot, picture.reserve(plot_height + 68) + 16);
  for (const Band& band : plot.bands) picture.add(painter.band(band));
  picture.add(painter.axes());
  for (const Rule& rule : plot.rules) picture.add(painter.rule(rule));
  std::vector<LegendEntry> legend = plot.legend;
  bool thinned = false;
  for (const Series& series : plot.series) {
    picture.add(painter.curve(series));
    thinned = thinned || (series.style.shape != Shape::none && series.data.size() > series.max_marks);
  }
  for (const Series& series : plot.series) picture.add(painter.marks(series));
  // The series on top have the first choice of places.
  for (std::size_t i = plot.series.size(); i-- > 0;) picture.add(painter.names(plot.series[i]));
  if (thinned) legend.push_back({"Where marks would crowd, one stands for its neighbours."});
  const double lowest = lowest_shown(plot);
  if (std::ranges::any_of(all_y_values(plot), [&](double value) { return is_too_small(value, lowest); }))
    legend.push_back({"Values below " + format_significant(lowest, 1) + " lie off the chart."});
  picture.add_legend(legend);
  return picture.finish();
}

}  // namespace quorumsim::report::html
