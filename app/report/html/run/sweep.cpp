#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "app/report/html/chart/heat_map.hpp"
#include "app/report/html/run/run.hpp"
#include "app/report/layout.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::report {
namespace {

// These keep the page small however large the sweep.
constexpr std::size_t max_lines = 6;
constexpr std::size_t max_panels = 12;
constexpr std::size_t max_cells = 1600;

/// A dimension is one swept path, or several taken together.
struct Dimension {
  std::string name;
  /// These are its distinct values. Numbers ascend, and other values keep the order of the sweep.
  std::vector<std::string> labels;
  /// This is empty unless every value is a number, and all are in one `unit` or have none.
  std::vector<double> numbers;
  std::string unit;
  /// This holds an index into `labels` for each point.
  std::vector<std::size_t> of_point;

  std::size_t size() const { return labels.size(); }
};

/// Returns the distinct keys in ascending order, and appends the position of each key among those to `ranks`.
template <class Key>
std::vector<Key> distinct_keys(const std::vector<Key>& keys, std::vector<std::size_t>& ranks) {
  const std::set<Key> set(keys.begin(), keys.end());
  std::vector<Key> sorted(set.begin(), set.end());
  for (const Key& key : keys)
    ranks.push_back(static_cast<std::size_t>(std::ranges::lower_bound(sorted, key) - sorted.begin()));
  return sorted;
}

/// Returns a path's value at each point, and sets their `unit`, if they are numbers such as 2, "5%" or "100/s" that fit
/// on one axis. Durations are converted to the run's time unit.
std::vector<double> numbers_of(const Run& run, const std::string& path, std::string& unit) {
  std::vector<double> numbers;
  std::set<std::string> units;
  for (const PointResult& point : run.points) {
    const Json& value = point.parameters[path];
    const std::string text = value.is_string() ? value.string() : value.dump();
    const std::size_t end = text.find_last_of("0123456789") + 1;
    const std::optional<double> number = parse_number(text.substr(0, end));
    if (!number || (value.is_string() && std::abs(*number) > 1e100)) return {};
    const std::string_view written = trim(std::string_view(text).substr(end));
    const auto from = time_unit_named(written);
    const auto to = time_unit_named(run.unit);
    numbers.push_back(from && to ? from->in(*to, *number) : *number);
    // A 0 needs no unit.
    if (*number != 0) units.emplace(from && to ? run.unit : written);
  }
  // Beside durations, a bare number is in the run's time unit.
  if (units.contains(run.unit)) units.erase("");
  if (units.size() > 1) return {};
  if (!units.empty()) unit = printable(*units.begin());
  return numbers;
}

Dimension dimension_of(const Run& run, const std::string& path) {
  Dimension dimension{path};
  if (const std::vector<double> numbers = numbers_of(run, path, dimension.unit); !numbers.empty()) {
    dimension.numbers = distinct_keys(numbers, dimension.of_point);
    // Use the fewest digits that tell the values apart.
    for (int digits = 3; digits <= 17; ++digits) {
      dimension.labels.clear();
      for (const double number : dimension.numbers)
        dimension.labels.push_back(format_duration(number, dimension.unit, digits));
      if (std::ranges::adjacent_find(dimension.labels) == dimension.labels.end()) break;
    }
    return dimension;
  }
  std::map<std::string, std::size_t> seen;
  for (const PointResult& point : run.points) {
    const Json value = path == "point" ? Json(point.label.text) : point.parameters[path];
    const auto [entry, is_new] = seen.emplace(value.dump(), dimension.size());
    if (is_new) dimension.labels.push_back(format_value(value));
    dimension.of_point.push_back(entry->second);
  }
  return dimension;
}

/// Returns the dimensions that vary, starting with the one that has the most values.
std::vector<Dimension> dimensions_of(const Run& run) {
  std::vector<Dimension> dimensions;
  const auto named =
      std::ranges::find_if(run.points, [](const PointResult& point) { return point.label.covers.has_value(); });
  const Json shown = (named != run.points.end() ? *named : run.points[0]).shown_parameters();
  for (const Json::Member& member : shown.members()) {
    Dimension dimension = dimension_of(run, member.key);
    if (dimension.size() > 1) dimensions.push_back(std::move(dimension));
  }
  std::ranges::stable_sort(dimensions, std::greater(), &Dimension::size);
  return dimensions;
}

/// Joins the dimensions from `first` on into one, whose values have labels such as "quorum.w=1, quorum.r=2".
Dimension combined(const std::vector<Dimension>& dimensions, std::size_t first) {
  const std::span parts = std::span(dimensions).subspan(first);
  std::vector<std::vector<std::size_t>> combinations(dimensions[0].of_point.size());
  for (std::size_t point = 0; point < combinations.size(); ++point) {
    for (const Dimension& part : parts) combinations[point].push_back(part.of_point[point]);
  }
  Dimension rest;
  for (const std::vector<std::size_t>& combination : distinct_keys(combinations, rest.of_point)) {
    std::string& text = rest.labels.emplace_back();
    for (std::size_t i = 0; i < parts.size(); ++i)
      text += fmt::format("{}{}={}", i == 0 ? "" : ", ", parts[i].name, parts[i].labels[combination[i]]);
  }
  return rest;
}

/// Replaces labels wider than `width` by A1, A2 and so on, and says in the legend what those stand for.
void abbreviate(std::vector<std::string>& labels, double width, char letter, std::vector<LegendEntry>& legend) {
  std::size_t count = 0;
  for (std::string& text : labels) {
    if (text_width(text) <= width) continue;
    const std::string code = fmt::format("{}{}", letter, ++count);
    if (count <= max_panels) legend.push_back({fmt::format("{}: {}", code, text)});
    if (count == max_panels + 1) legend.push_back({"Hover over the chart for the rest."});
    text = code;
  }
}

std::string title_of(const Metric& metric) {
  const std::string title = metric.phrase.substr(std::string_view("the ").size());
  return title.starts_with("p99") ? title : capitalised(title);
}

Axis axis_along(const Dimension& along, std::vector<LegendEntry>& legend) {
  if (along.numbers.empty()) {
    Axis axis{along.name, Axis::Kind::category, along.labels};
    abbreviate(axis.categories, std::max(40.0, 430 / static_cast<double>(along.size()) - 8), 'A', legend);
    return axis;
  }
  const bool is_whole = std::ranges::all_of(along.numbers, [](double x) { return x == std::floor(x); });
  return {.title = along.unit.empty() ? along.name : in_unit(along.name, along.unit),
          .kind = is_whole && !suits_log(along.numbers) ? Axis::Kind::whole : Axis::Kind::automatic,
          .may_zoom = true,
          .time_unit = along.unit};
}

/// Adds the marks of one line of the sweep. If all have exact values, it adds their curve and returns true. Otherwise
/// it joins the marks themselves.
bool add_line(Plot& plot, const Run& run, const Metric& metric, const Dimension& along, const Dimension& lines,
              std::size_t line) {
  const bool is_numeric = !along.numbers.empty();
  Series marks{.radius = along.size() > 20 ? 3.0 : 4.0, .slot = is_numeric ? 0 : line};
  Series exact{.style = {nth_style(line).colour, Shape::none, Stroke::solid}, .is_guide = true};
  for (std::size_t i = 0; i < run.points.size(); ++i) {
    if (lines.of_point[i] != line) continue;
    const Reading reading = metric.read(run.points[i]);
    if (!reading.value) continue;
    const double x = is_numeric ? along.numbers[along.of_point[i]] : static_cast<double>(along.of_point[i]);
    marks.data.push_back(reading.at(x, run.label(run.points[i]) + "\n" + reading.full(metric.unit)));
    if (reading.exact && !reading.is_as_printed) exact.data.push_back({x, *reading.exact});
  }
  for (Series* series : {&marks, &exact}) std::ranges::sort(series->data, {}, &Datum::x);
  const bool is_on_curve = is_numeric && exact.data.size() == marks.data.size();
  marks.style = nth_style(line, is_numeric && !is_on_curve ? Stroke::thin : Stroke::none);
  if (lines.size() > 1) plot.legend.push_back({lines.labels[line], marks.style});
  if (is_on_curve) plot.series.push_back(std::move(exact));
  plot.series.push_back(std::move(marks));
  return is_on_curve;
}

Plot lines_plot(const Run& run, const Metric& metric, const Dimension& along, const Dimension& lines) {
  Plot plot{.title = run.titled(title_of(metric)), .y = metric.axis};
  bool is_on_curve = false;
  for (std::size_t line = 0; line < lines.size(); ++line)
    is_on_curve |= add_line(plot, run, metric, along, lines, line);
  if (is_on_curve) plot.legend.push_back({"exact, at the swept values", {grey, Shape::none, Stroke::solid}});
  if (plot.has_upper_bounds()) {
    plot.y.kind = Axis::Kind::log;
    plot.legend.push_back(upper_bound_entry);
  }
  plot.x = axis_along(along, plot.legend);
  const auto is_unknown = [&](const PointResult& point) { return !metric.read(point).value; };
  const auto unknown = static_cast<std::size_t>(std::ranges::count_if(run.points, is_unknown));
  if (unknown > 0) plot.add_note(fmt::format("Unknown, and left out: {}.", format_count(unknown, "point")));
  return plot;
}

/// Keeps at most `count` of a dimension's values, evenly spread. Appends their labels, and maps old indices to new.
std::map<std::size_t, std::size_t> thinned(const Dimension& dimension, std::size_t count,
                                           std::vector<std::string>& labels) {
  count = std::min(count, dimension.size());
  std::map<std::size_t, std::size_t> kept;
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t index = count == 1 ? 0 : i * (dimension.size() - 1) / (count - 1);
    kept[index] = i;
    labels.push_back(dimension.labels[index]);
  }
  return kept;
}

Markup render_heat_map(const Run& run, const Metric& metric, const Dimension& x, const Dimension& y,
                       const Dimension& rest) {
  HeatMap map{
      run.titled(title_of(metric)), {x.name, Axis::Kind::category}, {y.name, Axis::Kind::category}, metric.axis};
  const auto panels = thinned(rest, max_panels, map.panels);
  const std::size_t room = max_cells / panels.size();
  const auto rows = thinned(y, static_cast<std::size_t>(std::sqrt(room)), map.y.categories);
  const auto columns = thinned(x, room / rows.size(), map.x.categories);
  for (std::size_t i = 0; i < run.points.size(); ++i) {
    const auto panel = panels.find(rest.of_point[i]);
    const auto column = columns.find(x.of_point[i]);
    const auto row = rows.find(y.of_point[i]);
    if (panel == panels.end() || column == columns.end() || row == rows.end()) continue;
    const Reading reading = metric.read(run.points[i]);
    map.cells.push_back({panel->second, column->second, row->second, reading.plotted(), reading.is_upper_bound,
                         run.label(run.points[i]) + "\n" + reading.full(metric.unit)});
  }
  const double column_width = (panels.size() == 1 ? 420 : 130) / static_cast<double>(columns.size());
  if (x.numbers.empty()) abbreviate(map.x.categories, column_width - 8, 'A', map.legend);
  abbreviate(map.y.categories, 100, 'B', map.legend);
  abbreviate(map.panels, 190, 'C', map.legend);
  if (map.cells.size() < run.points.size()) {
    map.legend.push_back({fmt::format("Showing {} of the {}, evenly spread.", format_count(map.cells.size()),
                                      format_count(run.points.size(), "point"))});
  }
  return render(map);
}

}  // namespace

void add_sweep(Page& page, const Run& run) {
  const std::vector<Dimension> dimensions = dimensions_of(run);
  if (dimensions.empty() || run.metrics.empty()) return;
  const Dimension lines = combined(dimensions, 1);
  const bool as_lines =
      dimensions.size() == 1 || (lines.size() <= max_lines && dimensions[0].size() > lines.size() + 1);
  page.section("The sweep");
  // Listed points that are far from filling a grid are drawn against each of their numbers in turn.
  if (!run.points[0].label.text.empty() && lines.size() * dimensions[0].size() > 4 * run.points.size()) {
    const Dimension one_line = combined(dimensions, dimensions.size());
    for (std::size_t i = 0; i < std::min(dimensions.size(), max_lines); ++i) {
      Plot plot = lines_plot(run, run.metrics[0], dimensions[i], one_line);
      plot.series = {
          {.style = nth_style(0), .data = plot.series.back().data, .max_marks = 500, .is_cloud = true, .radius = 2.5}};
      std::erase_if(plot.legend, [](const LegendEntry& entry) { return entry.name.starts_with("exact"); });
      page.figure(fmt::format("sweep-{}-{}", run.metrics[0].id, i + 1), plot,
                  "Each mark is one point. Its other settings vary too.");
    }
    return;
  }
  for (const Metric& metric : run.metrics) {
    if (as_lines) {
      page.figure("sweep-" + metric.id, lines_plot(run, metric, dimensions[0], lines), "Each mark is one point.");
    } else {
      page.figure("sweep-" + metric.id,
                  render_heat_map(run, metric, dimensions[0], dimensions[1], combined(dimensions, 2)),
                  "Each cell is one point.");
    }
  }
}

}  // namespace quorumsim::report
