#include "app/report/headline.hpp"
#include "app/report/html/run/run.hpp"
#include "app/report/layout.hpp"

namespace quorumsim::report {
namespace {

Plot versions_plot(const Run& run) {
  Plot plot{run.titled("How far behind reads are"),
            {"Versions behind the newest commit", Axis::Kind::whole},
            {"Fraction of reads", Axis::Kind::log}};
  bool is_long = false;
  for (std::size_t i = 0; i < run.featured.size(); ++i) {
    const PointResult& point = *run.featured[i];
    const std::vector<double> pmf = point.workload.value_or(WorkloadSummary()).versions_behind;
    Series series{nth_style(i, Stroke::thin)};
    for (std::size_t k = 0; k < pmf.size(); ++k) {
      const std::string share = format_count(k, "version") + " behind: " + format_significant(pmf[k]) + " of reads";
      series.data.push_back({static_cast<double>(k), pmf[k], run.label(point) + "\n" + share});
    }
    plot.add(series, run.label_if_several(point));
    is_long = is_long || pmf.size() > 1000;
  }
  if (is_long) plot.add_note("The last value stands for that many versions or more.");
  plot.add_note(run.selection());
  return plot;
}

void add_workload_row(Table& table, const PointResult& point, std::string_view unit) {
  const auto count = [](std::optional<std::uint64_t> value) { return value ? format_count(*value) : ""; };
  table.rows.push_back({point_label(point), count(point.workload->writes), count(point.workload->reads)});
  for (const metrics::Metric& metric : metrics::fractions) {
    const Markup cell = point.fractions[metric] ? read_probability(point.fraction(metric), point).cell() : "";
    if (!metric.of.empty()) table.set(capitalised(std::string(metric.label)), cell);
  }
  const auto set_duration = [&](const char* name, metrics::Id<metrics::durations> id, Estimate LatencySummary::*part) {
    table.set(in_unit(name, unit), point.durations[id] ? read_duration(point, id, part).cell() : "");
  };
  set_duration("Age if stale, p50", "age", &LatencySummary::p50);
  set_duration("Age if stale, p99", "age", &LatencySummary::p99);
  set_duration("Mean age of information", "age_of_information", &LatencySummary::mean);
}

}  // namespace

void add_workload(Page& page, const Run& run) {
  Table table{{"<Point", "Writes", "Reads"}};
  for (const PointResult* point : run.featured) {
    if (point->workload) add_workload_row(table, *point, run.unit);
  }
  page.section("Workload");
  page.figure("versions-behind", versions_plot(run),
              "A read is 0 versions behind if it returns the newest version that was committed before it began, or a "
              "later one.");
  page.table(table);
}

}  // namespace quorumsim::report
