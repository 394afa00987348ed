// These sections show how far and how fast a write spreads, its cost in messages, and the policies' own metrics.
#include <fmt/format.h>

#include <algorithm>

#include "app/report/html/run/run.hpp"

namespace quorumsim::report {
namespace {

Plot reached_plot(const Run& run) {
  Plot plot{
      run.titled("Replicas reached over time"),
      {.title = in_unit("Time since the write began", run.unit), .kind = Axis::Kind::linear, .time_unit = run.unit},
      {"Fraction of replicas that have the write", Axis::Kind::linear}};
  plot.y_reach = 1;
  for (std::size_t i = 0; i < run.featured.size(); ++i) {
    const PointResult& point = *run.featured[i];
    Series series{.style = nth_style(i, Stroke::solid), .max_marks = 12, .radius = 3};
    for (const auto& [t, fraction] : point.reached) {
      const std::string reached = format_rough_percent(fraction) + " by " + format_duration(t, run.unit, 4);
      series.data.push_back({t, fraction, run.label(point) + "\n" + reached});
    }
    plot.add(series, run.label_if_several(point));
  }
  plot.add_note(run.selection());
  return plot;
}

/// Joins the points that no other beats on both axes, where lower is better.
void add_pareto_front(Plot& plot) {
  std::vector<Datum> marks;
  for (const Series& series : plot.series) marks.insert(marks.end(), series.data.begin(), series.data.end());
  std::ranges::sort(marks, {}, [](const Datum& mark) { return std::pair(mark.x, mark.y); });
  Series front{{grey, Shape::none, Stroke::dashed}};
  for (const Datum& mark : marks) {
    if (front.data.empty() || mark.y < front.data.back().y) front.data.push_back({mark.x, mark.y});
  }
  if (front.data.size() < 2) return;
  plot.legend.push_back({"Pareto front", front.style});
  plot.series.insert(plot.series.begin(), std::move(front));
}

Table spreading_table(const Run& run) {
  Table table{{"<Point", "Residue", in_unit("Mean time", run.unit), in_unit("p99 time", run.unit)}};
  for (const PointResult* point : run.featured) {
    if (!point->means["residue"] && !point->means["traffic_total"]) continue;
    table.rows.push_back({run.label_if_several(*point)});
    if (point->means["residue"]) {
      const LatencySummary time = point->duration("convergence_time");
      table.set("Residue", read_probability(point->mean("residue"), *point).cell());
      table.set(in_unit("Mean time", run.unit), read_estimate(time.mean, *point, time.note).cell(run.unit));
      table.set(in_unit("p99 time", run.unit), read_estimate(time.p99, *point, time.note).cell(run.unit));
    }
    for (const metrics::Metric& metric : metrics::means) {
      const Reading sent = read_estimate(point->mean(metric), *point);
      if (metric.of == "messages")
        table.set(capitalised(std::string(metric.label)), sent.value > 0.0 ? sent.cell() : "");
    }
  }
  return table;
}

}  // namespace

void add_spreading(Page& page, const Run& run) {
  const Table table = spreading_table(run);
  if (table.rows.empty()) return;
  page.section(run.points[0].means["residue"] ? (run.traffic ? "Convergence and traffic" : "Convergence") : "Traffic");
  page.figure(
      "replicas-reached", reached_plot(run),
      "The mean over all trials. The gap between a curve's end and 1 is the residue, which never gets the write.");
  if (run.traffic && run.metrics[0].id != run.traffic->id) {
    Plot plot = trade_off_plot(run, "What freshness costs in messages", *run.traffic, run.metrics[0]);
    add_pareto_front(plot);
    page.figure(run.metrics[0].id + "-against-traffic", plot,
                "A point is on the Pareto front if no other is better on one axis and as good on the other.");
  }
  if (run.traffic) {
    page.paragraph(run.points[0].workload
                       ? fmt::format("Messages are counted per {}.", run.unit)
                       : "Messages are counted from the start of a write until it has stopped spreading.");
  }
  page.table(table);
}

void add_policy_metrics(Page& page, const Run& run) {
  Table table{{"<Point", "<Metric", "Mean"}};
  for (const PointResult* point : run.featured) {
    for (const auto& [name, mean] : point->policy_metrics) {
      const Reading reading = read_estimate(mean, *point, "nothing was recorded");
      table.rows.push_back({run.label_if_several(*point), name, reading.cell()});
    }
  }
  page.section("Metrics of the policies");
  page.table(table);
}

}  // namespace quorumsim::report
