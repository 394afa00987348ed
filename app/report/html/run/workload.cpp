#include <fmt/format.h>

#include "app/report/headline.hpp"
#include "app/report/html/run/run.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report::html {
namespace {

Plot versions_plot(const Run& run) {
  Plot plot{run.titled("How far behind reads are"),
            {"Versions behind the newest commit", Axis::Kind::whole},
            {"Fraction of reads", Axis::Kind::log}};
  bool is_long = false;
  for (std::size_t i = 0; i < run.featured.size(); ++i) {
    const std::vector<double> pmf = run.featured[i]->workload.value_or(WorkloadSummary()).versions_behind;
    if (pmf.empty()) continue;
    const std::string name = run.label(*run.featured[i]);
    Series series{nth_style(i, Stroke::thin)};
    for (std::size_t k = 0; k < pmf.size(); ++k) {
      const std::string tip =
          fmt::format("{}\n{} behind: {} of reads", name, format_count(k, "version"), format_significant(pmf[k]));
      series.data.push_back({static_cast<double>(k), pmf[k], tip});
    }
    is_long = is_long || pmf.size() > 1000;
    if (run.points.size() > 1) plot.legend.push_back({name, series.style});
    plot.series.push_back(std::move(series));
  }
  if (is_long) plot.legend.push_back({"The last value stands for that many versions or more."});
  if (!run.selection().empty()) plot.legend.push_back({run.selection()});
  return plot;
}

std::vector<Markup> workload_row(const PointResult& point, const WorkloadSummary& workload) {
  std::vector<Markup> row{point_label(point)};
  for (const auto count : {workload.writes, workload.reads}) row.emplace_back(count ? format_count(*count) : "");
  for (const metrics::Metric& metric : metrics::fractions) {
    const bool shown = !metric.of.empty() && point.fractions[metric];
    row.push_back(shown ? read_probability(point.fraction(metric), point).cell() : Markup());
  }
  for (const auto percentile : {&LatencySummary::p50, &LatencySummary::p99}) {
    row.push_back(point.durations["age"] ? read_duration(point, "age", percentile).cell() : Markup());
  }
  const bool has_age = point.durations["age_of_information"].has_value();
  row.push_back(has_age ? read_duration(point, "age_of_information", &LatencySummary::mean).cell() : Markup());
  return row;
}

}  // namespace

void add_workload(Page& page, const Run& run) {
  Table table{{"<Point", "Writes", "Reads"}};
  for (const metrics::Metric& metric : metrics::fractions)
    table.headings.push_back(capitalised(std::string(metric.label)));
  for (const char* name : {"p50", "p99"})
    table.headings.push_back(fmt::format("Age if stale, {} ({})", name, run.unit));
  table.headings.push_back(fmt::format("Mean age of information ({})", run.unit));
  for (const PointResult* point : run.featured) {
    if (point->workload) table.rows.push_back(workload_row(*point, *point->workload));
  }
  if (table.rows.empty()) return;
  page.section("Workload");
  page.figure("versions-behind", versions_plot(run),
              "A read is 0 versions behind if it returns the newest version that was committed before it began, or a "
              "later one.");
  page.table(table);
}

}  // namespace quorumsim::report::html
