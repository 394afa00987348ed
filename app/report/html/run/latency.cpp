#include <fmt/format.h>

#include <array>
#include <map>
#include <utility>

#include "app/report/headline.hpp"
#include "app/report/html/run/run.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report {
namespace {

/// Plots one point's latencies and t-visibility side by side, at each percentile.
Plot percentile_plot(const Run& run, const std::string& title) {
  const PointResult& point = run.points[0];
  const std::array<std::string, 3> names{"write latency", "read latency", "t-visibility"};
  std::map<double, std::array<Reading, 3>> by_level;
  for (const Statistic& percentile : latency_percentiles) {
    if (!point.durations["read_latency"] && !point.durations["write_latency"]) break;
    by_level[percentile.probability] = {read_duration(point, "write_latency", percentile.metric),
                                        read_duration(point, "read_latency", percentile.metric)};
  }
  for (const Visibility& at : point.t_visibility) by_level[at.target][2] = read_wait(at.t, point, at.note);

  Plot plot{run.titled(title), {"Percentile", Axis::Kind::category}, {in_unit("Time", run.unit), Axis::Kind::linear}};
  for (const auto& entry : by_level) plot.x.categories.push_back(format_percent(entry.first));
  bool any_unknown = false;
  for (std::size_t i = 0; i < names.size(); ++i) {
    Series series{.style = {nth_style(i).colour, Shape::bar}, .slot = plot.series.size()};
    double x = -1;
    for (const auto& [level, readings] : by_level) {
      ++x;
      if (!readings[i].value && readings[i].note.empty()) continue;
      const std::string tip = fmt::format("{} at {}\n{}", names[i], format_percent(level), readings[i].full(run.unit));
      const std::optional<double> value = readings[i].value;
      series.data.push_back(value ? readings[i].at(x, tip) : Datum{.x = x, .tip = tip});
      series.data.back().name = value ? format_significant(*value, *value < 1 ? 2 : 3) : "?";
      any_unknown |= !value;
    }
    plot.add(series, names[i]);
  }
  if (any_unknown) plot.add_note("“?” is unknown: the report's notes say why.");
  return plot;
}

Table latency_table(const Run& run) {
  Table table{{"<Point", "<Operation"}};
  for (const PointResult* point : run.featured) {
    Markup name = run.points.size() == 1 ? "" : point_label(*point);
    for (const Side& side : sides) {
      if (!point->durations[side.latency]) continue;
      table.rows.push_back({std::exchange(name, {}), side.name});
      for (const Statistic& statistic : statistics)
        table.set(in_unit(statistic.name, run.unit),
                  read_duration(*point, side.latency, statistic.metric).cell(run.unit));
    }
  }
  return table;
}

}  // namespace

void add_latency(Page& page, const Run& run) {
  const Table table = latency_table(run);
  const bool has_latency = !table.rows.empty();
  if (!has_latency && !(run.visibility && run.points.size() == 1)) return;
  const std::string title = !has_latency ? "t-visibility" : run.visibility ? "Latency against t-visibility" : "Latency";
  page.section(title);
  if (run.points.size() == 1) {
    std::string caption =
        has_latency ? "Latency is the time within which that share of writes or reads completes. " : "";
    if (run.visibility) caption += "t-visibility is the wait, after a commit, until that share of reads is fresh.";
    page.figure(has_latency ? "latency" : "t-visibility", percentile_plot(run, title), caption);
  } else if (run.visibility) {
    for (const Side& side : sides) {
      const Metric latency = latency_metric(run, side);
      page.figure(latency.id + "-against-t-visibility",
                  trade_off_plot(run, fmt::format("What freshness costs a {}", side.name), *run.visibility, latency),
                  fmt::format("Points toward the lower left have quick {}s and are soon fresh.", side.name));
    }
  }
  if (!run.visibility) page.paragraph(run.selection());
  if (run.points.size() == 1 || !run.visibility) page.table(table);
}

}  // namespace quorumsim::report
