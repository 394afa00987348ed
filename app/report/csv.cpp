#include "app/report/csv.hpp"

#include <fmt/format.h>

#include <ostream>

#include "app/report/layout.hpp"
#include "app/report/output.hpp"

namespace quorumsim::report {
namespace {

struct Row {
  std::string quantity;
  Json t;
  Json target;
  Json j;
  Json s;
  Json value;
  Json low;
  Json high;
  Json exact;
  Json count;
  Json reads;
};

Row estimate_row(std::string quantity, const Json& estimate, std::string_view key) {
  return {.quantity = std::move(quantity),
          .value = estimate[key],
          .low = estimate["low"],
          .high = estimate["high"],
          .exact = estimate["exact"],
          .count = estimate["count"],
          .reads = estimate["reads"]};
}

void add_percentiles(std::vector<Row>& rows, std::string_view name, const Json& latency) {
  if (!latency.is_object()) return;
  for (const std::string_view figure : {"mean", "p50", "p99", "p999"}) {
    rows.push_back({.quantity = fmt::format("{}_{}", name, figure),
                    .value = latency[figure],
                    .low = latency["low"][figure],
                    .high = latency["high"][figure],
                    .exact = latency["exact"][figure]});
  }
}

void add_pmf(std::vector<Row>& rows, const Row& common, const Json& pmf, const Json& exact) {
  for (std::size_t s = 0; pmf.is_array() && s < pmf.items().size(); ++s) {
    Row& row = rows.emplace_back(common);
    row.s = s;
    row.value = pmf.items()[s];
    if (exact.is_array()) row.exact = exact.items()[s];
  }
}

std::vector<Row> rows_of(const Json& point) {
  std::vector<Row> rows;
  for (const Json& at : point["staleness"].items()) rows.emplace_back(estimate_row("staleness", at, "p")).t = at["t"];
  for (const Json& at : point["t_visibility"].items())
    rows.emplace_back(estimate_row("t_visibility", at, "t")).target = at["target"];
  add_percentiles(rows, "write_latency", point["latency"]["write"]);
  add_percentiles(rows, "read_latency", point["latency"]["read"]);
  if (point["quorum_size"].is_array()) {
    for (const Json& at : point["quorum_size"].items()) {
      add_pmf(rows, {.quantity = "quorum_size", .t = at["t"], .j = 0}, at["pmf"], at["exact"]);
      for (const Json& response : at["at_response"].items()) {
        add_pmf(rows, {.quantity = "quorum_size", .t = at["t"], .j = response["j"]}, response["pmf"],
                response["exact"]);
      }
    }
  }
  if (const Json& load = point["workload"]; load.is_object()) {
    rows.push_back(estimate_row("stale_fraction", load, "stale_fraction"));
    for (const char* name : {"monotonic_read_violations", "read_your_writes_violations"}) {
      rows.push_back(estimate_row(name, load[name], "fraction"));
    }
    add_pmf(rows, {.quantity = "versions_behind"}, load["versions_behind"], {});
    add_percentiles(rows, "age", load["age"]);
  }
  if (!point["bound"].is_null()) rows.push_back({.quantity = "bound", .value = point["bound"]});
  rows.push_back({.quantity = "failed_writes", .value = point["failed"]["write"]});
  rows.push_back({.quantity = "failed_reads", .value = point["failed"]["read"]});
  return rows;
}

/// The columns that are the same on every row of a point. Swept paths come first, and `trials` may be one of them.
Json point_columns(const Result& result, std::size_t index, const Json& point) {
  Json columns = Json::object({{"point", index}});
  for (const Json::Member& parameter : point["parameters"].members()) columns.set(parameter.key, parameter.value);
  for (const std::string_view key : {"n", "w", "r"}) columns.set(key, point["scenario"]["quorum"][key]);
  for (const std::string_view key : {"engine", "trials"}) columns.set(key, point[key]);
  columns.set("time_unit", point["scenario"]["time_unit"]);
  columns.set("verdict", point["check"]["verdict"]);
  columns.set("partial", result.partial);
  return columns;
}

}  // namespace

void write_csv(std::ostream& out, const Result& result) {
  for (std::size_t index = 0; index < result.points.size(); ++index) {
    const Json point = to_json(result.points[index]);
    const Json columns = point_columns(result, index, point);
    std::string prefix;
    for (const Json::Member& column : columns.members()) {
      if (index == 0) out << csv_text(column.key) << ',';
      prefix += csv_cell(column.value) + ',';
    }
    if (index == 0) out << "quantity,t,target,j,s,value,low,high,exact,count,reads\n";
    for (const Row& row : rows_of(point)) {
      std::string line = prefix + row.quantity;
      for (const Json* cell :
           {&row.t, &row.target, &row.j, &row.s, &row.value, &row.low, &row.high, &row.exact, &row.count, &row.reads}) {
        line += ',' + csv_cell(*cell);
      }
      out << line << '\n';
    }
  }
}

}  // namespace quorumsim::report
