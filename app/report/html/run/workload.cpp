#include <fmt/format.h>

#include "app/report/headline.hpp"
#include "app/report/html/document.hpp"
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
    const Json::Array& pmf = items_of((*run.featured[i])["workload"]["versions_behind"]);
    if (pmf.empty()) continue;
    const std::string name = run.label(*run.featured[i]);
    Series series{nth_style(i, Stroke::thin)};
    for (std::size_t k = 0; k < pmf.size(); ++k) {
      const double fraction = pmf[k].number();
      const std::string tip =
          fmt::format("{}\n{} behind: {} of reads", name, counted(k, "version"), significant(fraction));
      series.data.push_back({static_cast<double>(k), fraction, tip});
    }
    is_long = is_long || pmf.size() > 1000;
    if (run.points.size() > 1) plot.legend.push_back({name, series.style});
    plot.series.push_back(std::move(series));
  }
  if (is_long) plot.legend.push_back({"The last value stands for that many versions or more."});
  if (!run.selection().empty()) plot.legend.push_back({run.selection()});
  return plot;
}

std::vector<Markup> workload_row(const Json& point) {
  const Json& workload = point["workload"];
  std::vector<Markup> row{point_label(point)};
  for (const char* key : {"writes", "reads"}) {
    row.emplace_back(workload[key].is_null() ? "" : grouped(workload[key].integer()));
  }
  row.push_back(read_probability(workload, "stale_fraction", point).cell());
  for (const char* key : {"monotonic_read_violations", "read_your_writes_violations"}) {
    row.push_back(workload[key].is_null() ? Markup() : read_probability(workload[key], "fraction", point).cell());
  }
  for (const char* key : {"p50", "p99"}) {
    row.push_back(workload["age"].is_null() ? Markup() : read_latency(workload["age"], key).cell());
  }
  return row;
}

}  // namespace

void add_workload(Page& page, const Run& run) {
  Table table{{"<Point", "Writes", "Reads", "Stale", "Not monotonic", "Missed own write",
               fmt::format("Age if stale, p50 ({})", run.unit), fmt::format("Age if stale, p99 ({})", run.unit)}};
  for (const Json* point : run.featured) {
    if (!(*point)["workload"].is_null()) table.rows.push_back(workload_row(*point));
  }
  if (table.rows.empty()) return;
  page.section("Workload");
  if (const Plot plot = versions_plot(run); !plot.series.empty()) {
    page.figure("versions-behind", draw(plot),
                "A read is 0 versions behind if it returns the newest version that was committed before it began, or a "
                "later one.");
  }
  page.table(table);
}

}  // namespace quorumsim::report::html
