// The JSON form of a result. Its names are promised to users: add to them, but never change one.
#include <ostream>

#include "app/report/output.hpp"
#include "app/report/trace.hpp"
#include "sim/cluster/cluster.hpp"
#include "sim/support/version.hpp"

namespace quorumsim::report {
namespace {

/// Deep enough for a scenario at its own limit, with a sweep's values set inside it.
constexpr std::size_t resolved_depth = 256;

Json json_of(const LatencyFigures& figures) {
  return Json::object({{"mean", figures.mean}, {"p50", figures.p50}, {"p99", figures.p99}, {"p999", figures.p999}});
}

Json json_of(const Staleness& staleness, bool counted) {
  Json json = Json::object({{"t", staleness.t},
                            {"p", staleness.p.value},
                            {"low", staleness.p.low},
                            {"high", staleness.p.high},
                            {"exact", staleness.exact}});
  if (counted) {
    json.set("count", staleness.count);
    json.set("reads", staleness.reads);
    json.set("failed", staleness.failed);
  }
  return json;
}

Json json_of(const Visibility& visibility) {
  Json json = Json::object({{"target", visibility.target},
                            {"t", visibility.t.value},
                            {"low", visibility.t.low},
                            {"high", visibility.t.high},
                            {"exact", visibility.exact}});
  if (!visibility.note.empty()) json.set("note", visibility.note);
  return json;
}

Json json_of(std::string_view key, Json value, const SizeDistribution& sizes) {
  const auto list = [](const std::vector<double>& values) { return values.empty() ? Json() : Json(values); };
  return Json::object({{key, std::move(value)}, {"pmf", list(sizes.pmf)}, {"exact", list(sizes.exact)}});
}

Json json_of(const QuorumSize& size) {
  Json json = json_of("t", size.t, size.at_start);
  Json::Array responses;
  for (const SizeDistribution& sizes : size.at_response) responses.push_back(json_of("j", responses.size() + 1, sizes));
  json.set("at_response", std::move(responses));
  return json;
}

Json json_of(std::string_view key, const Estimate& estimate) {
  return Json::object({{key, estimate.value}, {"low", estimate.low}, {"high", estimate.high}});
}

Json json_of(const WorkloadSummary& workload) {
  Json json = json_of("stale_fraction", workload.stale_fraction);
  json.set("reads", workload.reads);
  json.set("writes", workload.writes);
  json.set("versions_behind", workload.versions_behind);
  json.set("age", to_json(workload.age));
  json.set("monotonic_read_violations", json_of("fraction", workload.monotonic_read_violations));
  json.set("read_your_writes_violations", json_of("fraction", workload.read_your_writes_violations));
  return json;
}

Json json_of(const Check& check) {
  Json json = Json::object(
      {{"verdict", name_of(check.verdict)}, {"method", check.method.empty() ? Json() : Json(check.method)}});
  if (!check.reason.empty()) json.set("reason", check.reason);
  if (check.comparisons > 0) {
    json.set("comparisons", check.comparisons);
    json.set("p_value", check.p_value);
    json.set("threshold", check.threshold);
    json.set("worst", check.worst);
  }
  return json;
}

template <class Item, class... Extra>
Json list_of(const std::vector<Item>& items, Extra... extra) {
  Json::Array list;
  list.reserve(items.size());
  for (const Item& item : items) list.push_back(json_of(item, extra...));
  return {std::move(list)};
}

}  // namespace

Json to_json(const LatencySummary& latency) {
  Json json = json_of(latency.value);
  json.set("low", json_of(latency.low));
  json.set("high", json_of(latency.high));
  if (latency.exact) json.set("exact", json_of(*latency.exact));
  if (!latency.note.empty()) json.set("note", latency.note);
  return json;
}

Json to_json(const PointResult& point) {
  const bool simulated = point.engine != Engine::exact;
  Json json = Json::object();
  json.set("parameters", Json::parse(point.point.parameters, "parameters", resolved_depth));
  json.set("scenario", Json::parse(point.point.resolved, "scenario", resolved_depth));
  json.set("engine", name_of(point.engine));
  json.set("trials", simulated ? Json(point.trials) : Json());
  json.set("bound", point.bound);
  json.set("staleness", list_of(point.staleness, simulated));
  json.set("t_visibility", list_of(point.t_visibility));
  if (!point.t_visibility.empty()) {
    const bool from_events = point.point.scenario.visibility_from_events();
    json.set("t_visibility_from", !simulated ? "exact" : from_events ? "events" : "listed_times");
  }
  if (point.write_latency && point.read_latency) {
    json.set("latency",
             Json::object({{"write", to_json(*point.write_latency)}, {"read", to_json(*point.read_latency)}}));
  }
  if (!point.quorum_size.empty()) json.set("quorum_size", list_of(point.quorum_size));
  json.set("failed", Json::object({{"write", point.failed_writes}, {"read", point.failed_reads}}));
  if (point.workload) json.set("workload", json_of(*point.workload));
  json.set("check", json_of(point.check));
  json.set("notes", point.notes);
  return json;
}

Json document_header(std::string_view kind) {
  const Json tool =
      Json::object({{"version", version()}, {"commit", commit()}, {"simgrid", cluster::simgrid_version()}});
  return Json::object({{"format", result_format}, {"kind", kind}, {"tool", tool}});
}

Json to_json(const RunRecord& run) {
  return Json::object({{"command", run.command}, {"start", run.start}, {"seconds", run.seconds}, {"jobs", run.jobs}});
}

Json head_of(const Result& result) {
  Json json = document_header("run");
  json.set("name", result.name);
  json.set("description", result.description);
  json.set("time_unit", result.points.empty() ? milliseconds.name : result.points[0].point.scenario.time_unit.name);
  json.set("reference", result.reference == exact::Reference::published ? "published" : "corrected");
  json.set("partial", result.partial);
  json.set("notices", result.notices);
  json.set("run", to_json(result.run));
  if (result.stale_trial) {
    json.set("stale_trial", report::to_json(*result.stale_trial)).set("point", result.stale_trial_point);
  }
  return json;
}

Json to_json(const Result& result) {
  Json json = head_of(result);
  Json::Array& points = json.set("points", Json::Array{}).items();
  for (const PointResult& point : result.points) points.push_back(to_json(point));
  return json;
}

void write_document(std::ostream& out, const Json& head, std::size_t points,
                    const std::function<Json(std::size_t)>& point) {
  out << "{\n";
  for (const Json::Member& member : head.members()) {
    out << "  " << Json(member.key).dump() << ": " << member.value.pretty(1) << ",\n";
  }
  out << "  \"points\": [";
  for (std::size_t i = 0; i < points; ++i) out << (i == 0 ? "\n    " : ",\n    ") << point(i).pretty(2);
  out << "\n  ]\n}\n";
}

}  // namespace quorumsim::report
