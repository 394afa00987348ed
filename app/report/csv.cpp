#include <fmt/format.h>

#include <ostream>

#include "app/report/headline.hpp"
#include "app/report/layout.hpp"
#include "app/report/output.hpp"

namespace quorumsim::report {
namespace {

struct Row {
  std::string quantity;
  Estimate estimate;
  Json t;
  Json target;
  Json j;
  Json s;
  Json count;
  Json reads;
};

void add_quorum_sizes(std::vector<Row>& rows, double t, const SizeDistribution& sizes) {
  for (std::size_t s = 0; s < sizes.pmf.size(); ++s) {
    rows.push_back({.quantity = "quorum_size", .estimate = {sizes.pmf[s]}, .t = t, .j = sizes.j, .s = s});
    if (s < sizes.exact.size()) rows.back().estimate.exact = sizes.exact[s];
  }
}

/// Adds one group of the declared metrics. Users' scripts may rely on the order of rows, so it must not change.
void add_metrics(std::vector<Row>& rows, const PointResult& point, metrics::When when) {
  for (const metrics::Metric& metric : metrics::fractions) {
    if (metric.when != when || !point.fractions[metric]) continue;
    rows.push_back({std::string(metric.name), point.fraction(metric)});
    if (metric.name == "stale_fraction" && point.workload) rows.back().reads = point.workload->reads;
  }
  if (when == metrics::When::with_workload && point.workload) {
    const WorkloadSummary& workload = *point.workload;
    for (std::size_t k = 0; k < workload.versions_behind.size(); ++k) {
      Estimate share{workload.versions_behind[k]};
      if (k < std::min(workload.versions_behind_low.size(), workload.versions_behind_high.size()))
        share = {share.value, workload.versions_behind_low[k], workload.versions_behind_high[k]};
      rows.push_back({.quantity = "versions_behind", .estimate = share, .s = k});
    }
  }
  for (const metrics::Metric& metric : metrics::durations) {
    if (metric.when != when || !point.durations[metric]) continue;
    for (const Statistic& statistic : statistics) {
      rows.push_back({fmt::format("{}_{}", metric.name, statistic.key), point.duration(metric).*statistic.metric});
    }
  }
}

std::vector<Row> rows_of(const PointResult& point) {
  std::vector<Row> rows;
  for (const Staleness& at : point.staleness) {
    rows.push_back({.quantity = "staleness", .estimate = at.p, .t = at.t, .count = at.count, .reads = at.reads});
  }
  for (const Visibility& at : point.t_visibility) {
    rows.push_back({.quantity = "t_visibility", .estimate = at.t, .target = at.target});
  }
  add_metrics(rows, point, metrics::When::measuring_latency);
  for (const QuorumSize& at : point.quorum_size) {
    add_quorum_sizes(rows, at.t, at.at_start);
    for (const SizeDistribution& sizes : at.at_response) add_quorum_sizes(rows, at.t, sizes);
  }
  add_metrics(rows, point, metrics::When::with_workload);
  if (point.bound) rows.push_back({"bound", {point.bound}});
  add_metrics(rows, point, metrics::When::always);
  add_metrics(rows, point, metrics::When::counted);
  for (const Staleness& at : point.staleness) {
    if (at.failed_write_seen) rows.push_back({"failed_write_seen", *at.failed_write_seen, at.t});
  }
  for (const Staleness& at : point.staleness) {
    if (point.worst_failed_reads) rows.push_back({"unavailable", {at.unavailable}, at.t});
  }
  add_metrics(rows, point, metrics::When::measuring_convergence);
  for (const metrics::Metric& metric : metrics::means) {
    if (point.means[metric]) rows.push_back({std::string(metric.name), point.mean(metric)});
  }
  for (const auto& [t, fraction] : point.reached) rows.push_back({"reached", {fraction}, t});
  for (const auto& [name, mean] : point.policy_metrics) rows.push_back({"policy_" + name, mean});
  for (const Staleness& at : point.staleness) {
    if (at.difference) rows.push_back({"difference", *at.difference, at.t});
    if (at.pbs_bound) rows.push_back({"pbs_bound", {at.pbs_bound}, at.t});
  }
  if (point.workload && point.workload->difference) rows.push_back({"difference", *point.workload->difference});
  return rows;
}

/// Returns the columns that are the same on every row of a point. Swept paths come first, and `trials` may be one.
Json point_columns(const PointResult& point, std::size_t index, std::string_view time_unit, bool partial) {
  Json columns = Json::object({{"point", index}});
  for (const Json::Member& swept : point.parameters.members()) columns.set(swept.key, swept.value);
  columns.set("n", point.quorum.n);
  columns.set("w", point.quorum.w);
  columns.set("r", point.quorum.r);
  columns.set("engine", point.engine_name());
  columns.set("trials", point.trials);
  columns.set("time_unit", time_unit);
  columns.set("verdict", name_of(point.check.verdict));
  columns.set("partial", partial);
  // Programs parse the JSON in the columns of a plain sweep, so only labelled points use short forms.
  for (Json::Member& column : columns.members()) {
    if (!point.label.text.empty() && column.value.is_object()) column.value = short_form(column.value, 17);
  }
  return columns;
}

}  // namespace

void CsvWriter::write(const PointResult& point) {
  const Json columns = point_columns(point, written_, time_unit_, partial_);
  std::string prefix;
  std::string text;
  for (const Json::Member& column : columns.members()) {
    if (written_ == 0) text += csv_cell(column.key) + ',';
    prefix += csv_cell(column.value) + ',';
  }
  if (written_++ == 0) {
    const auto is_object = [](const Json::Member& swept) { return swept.value.is_object(); };
    has_labels_ = !point.label.text.empty() || std::ranges::any_of(point.parameters.members(), is_object);
    text += fmt::format("quantity,t,target,j,s,value,low,high,exact,count,reads{}{}\n",
                        replays_ ? ",data_low,data_high" : "", has_labels_ ? ",label" : "");
  }
  const std::string label = has_labels_ ? or_else(point.label.text, legend_label(point, /*is_one_quorum=*/true)) : "";
  for (const Row& row : rows_of(point)) {
    const Estimate& metric = row.estimate;
    Json::Array cells{row.t,      row.target,  row.j,        row.s,     metric.value,
                      metric.low, metric.high, metric.exact, row.count, row.reads};
    if (replays_) cells.insert(cells.end(), {metric.data_low, metric.data_high});
    if (has_labels_) cells.emplace_back(label);
    text.append(prefix).append(csv_cell(row.quantity)).append(",").append(csv_line(cells));
  }
  out_ << text;
}

void CsvWriter::finish(const Result& result) {
  while (written_ < result.points.size()) write(result.points[written_]);
}

}  // namespace quorumsim::report
