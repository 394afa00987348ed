#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "app/report/html/run/run.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report {
namespace {

std::vector<double> listed_times(const Run& run) {
  std::set<double> times;
  for (const PointResult* point : run.featured) {
    for (const Staleness& at : point->staleness) times.insert(at.t);
  }
  return {times.begin(), times.end()};
}

/// Returns times that are evenly spaced across the chart. If only one time is listed, the chart extends beyond it.
std::vector<double> curve_times(const Run& run, const std::vector<double>& listed) {
  constexpr int steps = 60;
  const bool is_log = suits_log(listed);
  const double first = is_log ? *std::upper_bound(listed.begin(), listed.end(), 0.0) : listed.front();
  const double from = is_log || (listed.size() > 1 && first >= 0.75 * listed.back()) ? first : 0;
  double to = listed.size() == 1 ? 2 * first : listed.back();
  if (to == 0 && run.visibility) to = run.visibility->read(*run.featured[run.featured.size() / 2]).value.value_or(0);
  if (to == 0) to = 1;
  std::vector<double> times{to};
  for (int i = 0; i < steps; ++i) {
    const double fraction = static_cast<double>(i) / steps;
    times.push_back(is_log ? from * std::pow(to / from, fraction) : std::lerp(from, to, fraction));
  }
  return times;
}

using Curves = std::map<std::size_t, ExactCurves>;

Curves curves_of(const Run& run, const CurveSolver& solve) {
  const std::vector<double> listed = listed_times(run);
  Curves curves;
  if (listed.empty() || !solve) return curves;
  const std::vector<double> times = curve_times(run, listed);
  for (const PointResult* point : run.featured) {
    if (const auto found = solve(*point, times)) curves[run.index_of(*point)] = *found;
  }
  return curves;
}

Series measured_series(const PointResult& point, const Run& run, Style style) {
  Series series{style};
  const std::string name = run.label(point);
  for (const Staleness& at : point.staleness) {
    const Reading reading = read_probability(at.p, point);
    if (!reading.value) continue;
    std::string tip = fmt::format("{}\nt = {}\nstale: {}", name, format_duration(at.t, run.unit), reading.full());
    if (at.count && at.reads)
      tip += fmt::format("\n{} of {}", format_count(*at.count), format_count(*at.reads, "read"));
    series.data.push_back(reading.at(at.t, std::move(tip)));
  }
  std::ranges::sort(series.data, {}, &Datum::x);
  return series;
}

/// A bound that several points share is shown once, in grey.
std::vector<Rule> static_bounds(const Run& run) {
  std::map<std::string, Rule> by_value;
  for (std::size_t i = 0; i < run.featured.size(); ++i) {
    const auto bound = run.featured[i]->bound;
    if (!bound || *bound == 0) continue;
    const std::string value = format_significant(*bound);
    const Rule own{{nth_style(i).colour, Shape::none, Stroke::dotted}, *bound, "static bound: " + value};
    const auto [entry, is_first] = by_value.emplace(value, own);
    if (!is_first) entry->second.style.colour = grey;
    entry->second.tip += "\n" + run.label(*run.featured[i]);
  }
  std::vector<Rule> rules;
  for (const auto& entry : by_value) rules.push_back(entry.second);
  return rules;
}

/// Returns the scheduled faults that all featured points share. One of random length is marked only where it begins.
std::vector<Band> scheduled_faults(const Run& run, double last_time) {
  constexpr std::size_t max_bands = 50;
  std::vector<Json> faults;
  for (const PointResult* point : run.featured) faults.push_back(point->scenario.unpack()["faults"]);
  std::vector<Band> bands;
  for (const auto& [key, kind] : {std::pair("crashes", "crash"), {"pauses", "pause"}, {"partitions", "partition"}}) {
    if (!faults[0][key].is_array()) continue;
    for (const Json& fault : faults[0][key].items()) {
      const auto has_it = [&fault, name = key](const Json& other) {
        return other[name].is_array() && std::ranges::count(other[name].items(), fault) > 0;
      };
      if (bands.size() == max_bands || !fault["at"].is_number() || !std::ranges::all_of(faults, has_it)) continue;
      const double at = fault["at"].number();
      const Json& duration = fault["duration"];
      const double end = duration.is_null() ? never : at + (duration.is_number() ? duration.number() : 0);
      if (end <= 0 || at > last_time) continue;
      const auto text = [&](double time) { return format_duration(time, run.unit); };
      const std::string until = end == never ? "onward" : end == at ? "for a random time" : "to " + text(end);
      bands.push_back({at, end, fmt::format("{} from {} {}", kind, text(at), until)});
    }
  }
  return bands;
}

/// Adds a point's exact curves, corrected and as printed, and then its marks.
void add_point(Plot& plot, const Run& run, std::size_t index, const Curves& solved) {
  const PointResult& point = *run.featured[index];
  const auto smooth = solved.find(run.index_of(point));
  const ExactCurves curves = smooth != solved.end() ? smooth->second : ExactCurves::listed_in(point);
  const std::string_view colour = nth_style(index).colour;
  for (const auto& [curve, stroke] : {std::pair(curves.corrected, Stroke::solid), {curves.printed, Stroke::dashed}}) {
    plot.series.push_back({.style = {colour, Shape::none, stroke}, .is_guide = true});
    for (const auto& [t, p] : curve) plot.series.back().data.push_back({t, p});
  }
  const bool is_on_curve = curves.corrected.size() > 1 || curves.printed.size() > 1;
  const Series measured = measured_series(point, run, nth_style(index, is_on_curve ? Stroke::none : Stroke::thin));
  plot.series.push_back(measured);
  const bool has_marks = !std::ranges::all_of(measured.data, &Datum::is_upper_bound);
  if (run.points.size() > 1) {
    plot.legend.push_back({run.label(point), has_marks ? measured.style : Style{colour, Shape::upper_bound}});
  } else if (has_marks) {
    plot.legend.push_back(
        {point.is_simulated() ? "simulated, with 95% interval" : "at the listed times", measured.style});
  }
}

/// Exact curves are solid, and those of the formula as printed are dashed.
bool has_curve(const Plot& plot, Stroke stroke) {
  return std::ranges::any_of(plot.series,
                             [&](const Series& one) { return one.style.stroke == stroke && one.data.size() > 1; });
}

/// Returns a sentence for each reason why listed times have no mark.
std::string missing_marks(const Run& run) {
  std::map<std::string, std::size_t> counts;
  for (const PointResult* point : run.featured) {
    for (const Staleness& at : point->staleness) {
      if (const Reading reading = read_staleness(at, *point); !reading.value) ++counts[reading.note];
    }
  }
  std::string text;
  for (const auto& [reason, count] : counts)
    text += fmt::format(" There is no mark at {}, where {}.", format_count(count, "listed time"), reason);
  return text;
}

std::string caption_of(const Run& run, const Plot& plot) {
  std::string caption = "The probability that a read returns the old value, if it starts t after the write commits.";
  if (std::ranges::any_of(run.featured, &PointResult::is_simulated))
    caption += " Marks are simulated; their 95% intervals show where they are wider than the mark.";
  if (std::ranges::any_of(run.featured, [](const PointResult* point) { return point->recording.has_value(); }))
    caption += " The intervals include the sampling error of the recording.";
  if (has_curve(plot, Stroke::solid) && has_curve(plot, Stroke::dashed))
    caption += " Where only a solid curve shows, the printed formula and the corrected one are the same.";
  if (plot.has_upper_bounds()) caption += " An arrow means that no read was stale: the probability lies below its top.";
  const auto is_zero = [](const Series& one) {
    return one.style.stroke == Stroke::solid && !one.data.empty() && one.data[0].y == 0;
  };
  if (std::ranges::any_of(plot.series, is_zero)) caption += " A line along 0 means that the probability is exactly 0.";
  if (!plot.rules.empty()) caption += " The static bound is what the probability would be if the write never spread.";
  if (!plot.bands.empty()) caption += " Faults are timed from the start of the write, just before its commit.";
  return caption + missing_marks(run);
}

}  // namespace

void add_staleness(Page& page, const Run& run, const CurveSolver& solve) {
  const std::vector<double> times = listed_times(run);
  if (times.empty()) return;
  const bool published = run.result.reference == exact::Reference::published;

  const Axis::Kind kind = suits_log(times) ? Axis::Kind::log : Axis::Kind::linear;
  Plot plot{
      run.titled("Stale reads after a write"),
      {.title = in_unit("Time after the commit, t", run.unit), .kind = kind, .may_zoom = true, .time_unit = run.unit},
      {"Probability of a stale read", Axis::Kind::log}};
  const Curves curves = curves_of(run, solve);
  for (std::size_t i = 0; i < run.featured.size(); ++i) add_point(plot, run, i, curves);
  plot.rules = static_bounds(run);
  plot.bands = scheduled_faults(run, times.back());
  plot.y_reach = 1;

  const std::string_view legend_colour = run.points.size() == 1 ? nth_style(0).colour : grey;
  const auto add_entry = [&](const char* name, Stroke stroke) {
    plot.legend.push_back({name, {legend_colour, Shape::none, stroke}});
  };
  if (run.points.size() > 1) plot.legend.emplace_back();
  if (has_curve(plot, Stroke::solid)) add_entry(published ? "exact, corrected" : "exact", Stroke::solid);
  if (has_curve(plot, Stroke::dashed)) add_entry("Theorem 2 as printed", Stroke::dashed);
  if (!plot.rules.empty()) add_entry("static bound", Stroke::dotted);
  if (!plot.bands.empty()) plot.legend.push_back({"fault", {band_colour, Shape::bar}});
  if (plot.has_upper_bounds()) plot.legend.push_back({upper_bound_entry.name, {legend_colour, Shape::upper_bound}});
  if (run.points.size() > 1 && std::ranges::any_of(run.featured, &PointResult::is_simulated))
    plot.add_note("Marks are simulated, with 95% intervals.");
  plot.add_note(run.selection());

  page.section("Staleness");
  page.figure("staleness", plot, caption_of(run, plot));
}

void add_differences(Page& page, const Run& run) {
  Table table{{"<Point", in_unit("t", run.unit), "Difference", "PBS's bound", "P(stale read)"}};
  bool has_differences = false;
  for (const PointResult* point : run.featured) {
    const auto add_row = [&](const std::string& t, const std::optional<Estimate>& difference,
                             std::optional<double> bound, const Reading& p) {
      if (!difference && !bound) return;
      has_differences |= difference.has_value();
      table.rows.push_back({run.label(*point), t, difference ? read_estimate(*difference, *point).cell() : Markup(),
                            bound ? format_significant(*bound) : "", p.cell()});
    };
    const std::size_t stride = 1 + point->staleness.size() / 16;
    for (std::size_t i = 0; i < point->staleness.size(); i += stride) {
      const Staleness& at = point->staleness[i];
      add_row(format_significant(at.t, 6), at.difference, at.pbs_bound, read_staleness(at, *point));
    }
    if (point->workload)
      add_row("", point->workload->difference, std::nullopt,
              read_probability(point->fraction("stale_fraction"), *point));
  }
  page.section(has_differences ? "Differences from the first point" : "Beside PBS's bound");
  const std::string first = run.label(run.points[0]);
  if (has_differences)
    page.paragraph("Each is a point's staleness minus that of " + first + ", on the same random numbers.");
  page.table(table);
}

Curves smooth_curves(const Result& result, const CurveSolver& solve) { return curves_of(Run(result), solve); }

}  // namespace quorumsim::report
