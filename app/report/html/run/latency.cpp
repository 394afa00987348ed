#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "app/report/headline.hpp"
#include "app/report/html/run/run.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report::html {
namespace {

/// One point's latencies and t-visibility, side by side at each percentile.
Plot percentile_plot(const Run& run) {
  const PointResult& point = run.points[0];
  const std::array<std::string, 3> names{"write latency", "read latency", "t-visibility"};
  std::map<double, std::array<Reading, 3>> by_level;
  for (const Statistic& percentile : latency_percentiles) {
    if (!point.durations["read_latency"] && !point.durations["write_latency"]) break;
    by_level[percentile.probability] = {read_duration(point, "write_latency", percentile.metric),
                                        read_duration(point, "read_latency", percentile.metric)};
  }
  for (const Visibility& at : point.t_visibility) by_level[at.target][2] = read_wait(at.t, point, at.note);

  Plot plot{"", {"Percentile", Axis::Kind::category}, {fmt::format("Time ({})", run.unit)}};
  for (const auto& entry : by_level) plot.x.categories.push_back(format_percent(entry.first));
  bool any_unknown = false;
  for (std::size_t i = 0; i < names.size(); ++i) {
    Series series{.style = {nth_style(i).colour, Shape::bar}, .slot = plot.series.size()};
    double x = -1;
    for (const auto& [level, readings] : by_level) {
      ++x;
      if (!readings[i].value && readings[i].note.empty()) continue;
      const std::string tip = fmt::format("{} at {}\n{}", names[i], format_percent(level), readings[i].full(run.unit));
      if (!readings[i].value) {
        series.data.push_back({.x = x, .tip = tip, .name = "?"});
        any_unknown = true;
        continue;
      }
      series.data.push_back(readings[i].at(x, tip));
      series.data.back().name = format_significant(*readings[i].value, *readings[i].value < 1 ? 2 : 3);
    }
    if (series.data.empty()) continue;
    plot.legend.push_back({names[i], series.style});
    plot.series.push_back(std::move(series));
  }
  if (any_unknown) plot.legend.push_back({"“?” is unknown: the report's notes say why."});
  return plot;
}

void add_trade_off(Page& page, const Run& run, const Side& side) {
  page.figure(fmt::format("{}-latency-against-t-visibility", side.name),
              trade_off_plot(run, fmt::format("What freshness costs a {}", side.name), *run.visibility,
                             latency_metric(run, side)),
              fmt::format("Points toward the lower left have quick {}s and are soon fresh.", side.name));
}

Table latency_table(const Run& run) {
  Table table{{"<Point", "<Operation"}};
  for (const Statistic& statistic : statistics)
    table.headings.push_back(fmt::format("{} ({})", statistic.name, run.unit));
  for (const PointResult* point : run.featured) {
    Markup name = run.points.size() == 1 ? "" : point_label(*point);
    for (const Side& side : sides) {
      if (!point->durations[side.latency]) continue;
      table.rows.push_back({std::exchange(name, {}), side.name});
      for (const Statistic& statistic : statistics)
        table.rows.back().push_back(read_duration(*point, side.latency, statistic.metric).cell(run.unit));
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
    Plot plot = percentile_plot(run);
    plot.title = run.titled(title);
    std::string caption =
        has_latency ? "Latency is the time within which that share of writes or reads completes. " : "";
    if (run.visibility) caption += "t-visibility is the wait, after a commit, until that share of reads is fresh.";
    page.figure(has_latency ? "latency" : "t-visibility", plot, caption);
  } else if (run.visibility) {
    for (const Side& side : sides) add_trade_off(page, run, side);
  }
  if (!run.visibility) page.paragraph(run.selection());
  if (run.points.size() == 1 || !run.visibility) page.table(table);
}

}  // namespace quorumsim::report::html
