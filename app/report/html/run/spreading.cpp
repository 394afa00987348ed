// How far and how fast a write spreads, what that costs in messages, and what policies measure for themselves.
#include <fmt/format.h>

#include <algorithm>

#include "app/report/headline.hpp"
#include "app/report/html/run/run.hpp"

namespace quorumsim::report::html {
namespace {

Plot reached_plot(const Run& run) {
  Plot plot{run.titled("Replicas reached over time"),
            {.title = fmt::format("Time since the write began ({})", run.unit), .time_unit = run.unit},
            {"Fraction of replicas that have the write"}};
  plot.y_reach = 1;
  for (std::size_t i = 0; i < run.featured.size(); ++i) {
    const std::string name = run.label(*run.featured[i]);
    Series series{.style = nth_style(i, Stroke::solid), .max_marks = 12, .radius = 3};
    for (const auto& [t, fraction] : run.featured[i]->reached) {
      series.data.push_back(
          {t, fraction,
           fmt::format("{}\n{} by {}", name, format_rough_percent(fraction), format_duration(t, run.unit, 4))});
    }
    if (series.data.empty()) continue;
    if (run.points.size() > 1) plot.legend.push_back({name, series.style});
    plot.series.push_back(std::move(series));
  }
  if (!run.selection().empty()) plot.legend.push_back({run.selection()});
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
  Table table{{"<Point", "Residue", fmt::format("Mean time ({})", run.unit), fmt::format("p99 time ({})", run.unit)}};
  for (const metrics::Metric& metric : metrics::means) {
    if (metric.of == "messages") table.headings.push_back(capitalised(std::string(metric.label)));
  }
  for (const PointResult* point : run.featured) {
    if (!point->means["residue"] && !point->means["traffic_total"]) continue;
    std::vector<Markup>& row = table.rows.emplace_back(4);
    row[0] = run.points.size() == 1 ? "" : run.label(*point);
    if (point->means["residue"]) {
      const LatencySummary time = point->duration("convergence_time");
      row[1] = read_probability(point->mean("residue"), *point).cell();
      row[2] = read_estimate(time.mean, *point, time.note).cell(run.unit);
      row[3] = read_estimate(time.p99, *point, time.note).cell(run.unit);
    }
    for (const metrics::Metric& metric : metrics::means) {
      const Estimate sent = point->mean(metric);
      if (metric.of == "messages") row.push_back(sent.value > 0.0 ? read_estimate(sent, *point, "").cell() : Markup());
    }
  }
  return table;
}

}  // namespace

void add_spreading(Page& page, const Run& run) {
  const Table table = spreading_table(run);
  if (table.rows.empty()) return;
  page.section(run.points[0].means["residue"] ? (run.traffic ? "Convergence and traffic" : "Convergence") : "Traffic");
  page.figure("replicas-reached", reached_plot(run),
              "The mean over all trials. What a curve still lacks at its end is the residue.");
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
      table.rows.push_back({run.points.size() == 1 ? "" : run.label(*point), name,
                            read_estimate(mean, *point, "nothing was recorded").cell()});
    }
  }
  if (table.rows.empty()) return;
  page.section("Metrics of the policies");
  page.table(table);
}

}  // namespace quorumsim::report::html
