#include <fmt/format.h>

#include <cmath>
#include <iostream>
#include <map>

#include "app/cli/options.hpp"
#include "app/cli/recording_summary.hpp"
#include "app/cli/terminal.hpp"
#include "app/cli/topology.hpp"
#include "app/report/json/json.hpp"
#include "app/report/layout.hpp"
#include "app/study/engines.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::cli {
namespace {

std::vector<std::string> engine_names(const input::Point& point) {
  std::vector<std::string> names;
  for (const Engine engine : study::engines_for(std::vector{point})) names.emplace_back(name_of(engine));
  return names;
}

/// Returns about how many writes and reads a point simulates, with any warm-up.
double operations_of(const Scenario& scenario) {
  const auto& workload = scenario.production.workload;
  const double each = workload ? workload->replication_operations() : 1 + static_cast<double>(scenario.times.size());
  return each * static_cast<double>(scenario.trials);
}

/// Times a sample of the study, if it is so large that a run is likely to take more than a few minutes.
std::optional<double> core_seconds_if_long(const input::Study& study) {
  constexpr double many_requests = 2e8;
  double requests = 0;
  for (std::size_t i = 0; i < study.points.size() && requests < many_requests; ++i) {
    const Scenario scenario = study.points[i].scenario;
    requests += operations_of(scenario) * static_cast<double>(scenario.quorum.n);
  }
  if (requests < many_requests) return std::nullopt;
  try {
    return with_heartbeat([&] { return study::estimate_cost(study, Engine::simgrid); }).core_seconds;
  } catch (const RunError& error) {
    notify(std::string("a short run for an estimate failed: ") + error.what());
    return std::nullopt;
  }
}

Json describe(const input::Point& point, PeerSummaries& summaries, std::map<const Recording*, Json>& recordings) {
  Json json = Json::object(
      {{"parameters", point.parameters}, {"scenario", point.resolved.unpack()}, {"engines", engine_names(point)}});
  if (!point.label.text.empty()) json.set("label", point.label.text);
  if (point.scenario.production.workload) json.set("operations", std::round(operations_of(point.scenario)));
  if (point.scenario.network) json.set("network", network_json(point.scenario));
  if (const PeerSummary* peers = summaries.of(point.scenario)) json.set("peer_graph", peers->to_json());
  if (const Recording* recording = point.scenario.recording.get()) {
    Json& summary = recordings[recording];
    if (summary.is_null()) summary = RecordingSummary(*recording).to_json();
    json.set("recording", summary);
  }
  return json;
}

void write_json(const input::Study& study) {
  PeerSummaries summaries;
  std::map<const Recording*, Json> recordings;
  Json head = report::head_of(study::header_of(study), "validate");
  if (const auto seconds = core_seconds_if_long(study)) head.set("estimated_core_seconds", *seconds);
  report::write_document(std::cout, head, study.points.size(),
                         [&](std::size_t i) { return describe(study.points[i], summaries, recordings); });
}

void write_points(const input::Study& study) {
  constexpr std::size_t max_shown = 50;
  std::vector<std::string> headings{"point", "<label"};
  const input::Point first = study.points[0];
  for (const Json::Member& parameter : first.parameters.members()) headings.push_back(printable(parameter.key));
  headings.insert(headings.end(), {fmt::format("route latency ({})", study.points[0].scenario.time_unit.name),
                                   "peer degree", "peer diameter", "operations", "<engines"});
  PeerSummaries summaries;
  report::TextTable table{headings};
  for (std::size_t i = 0; i < std::min(study.points.size(), max_shown); ++i) {
    std::vector<std::string> row{std::to_string(i + 1)};
    const input::Point point = study.points[i];
    row.push_back(point.label.covers ? printable(point.label.text) : "");
    for (const Json::Member& parameter : point.parameters.members())
      row.push_back(report::format_value(parameter.value));
    const Scenario& scenario = point.scenario;
    const PeerSummary* peers = summaries.of(scenario);
    row.push_back(scenario.network ? latency_range(*scenario.network) : "");
    row.push_back(peers != nullptr ? peers->degree_text() : "");
    row.push_back(peers != nullptr ? peers->diameter_text() : "");
    row.push_back(scenario.production.workload ? report::format_significant(operations_of(scenario), 2) : "");
    row.push_back(join(engine_names(point), ", "));
    table.rows.push_back(std::move(row));
  }
  table.write(std::cout);
  if (study.points.size() > max_shown) {
    std::cout << fmt::format("  ... and {} more; --format json lists them all\n",
                             report::format_count(study.points.size() - max_shown));
  }
}

void write_table(const input::Study& study, const std::string& file) {
  const std::size_t count = study.points.size();
  std::cout << fmt::format("{} is valid: {}.\n\n", file, report::format_count(count, "point"));
  write_points(study);
  if (const auto seconds = core_seconds_if_long(study)) {
    std::cout << fmt::format("\nEstimate: about {} on one core with --engine simgrid, from a short sample here.\n",
                             format_rough_duration(*seconds));
  }
  if (study.points[0].scenario.network) {
    std::cout << (count == 1 ? "\nHosts in use:\n" : "\nHosts in use at point 1:\n");
    write_network(std::cout, study.points[0].scenario);
  }
  if (const auto recording = study.points[0].scenario.recording) {
    std::cout << (count == 1 ? "\nThe recording has " : "\nThe recording of point 1 has ");
    RecordingSummary(*recording).write(std::cout);
  }
  std::cout << fmt::format("\n{}, with defaults filled in:\n{}\n", count == 1 ? "The scenario" : "Point 1",
                           study.points[0].resolved.unpack().pretty());
}

ExitStatus validate(const Arguments& arguments) {
  const bool as_json = arguments.choice("--format", {"table", "json"}) == 1;
  const input::Source source = scenario_source(arguments);
  const input::Study study = load_study(source);
  if (as_json) {
    write_json(study);
  } else {
    write_table(study, source.name);
  }
  return ExitStatus::done;
}

}  // namespace

Command validate_command() {
  return {"validate",
          "Check a scenario and all that it names, and show its points with defaults filled in",
          with_scenario_options({{"--format", "table|json", "What goes to standard output (default: table)"}}),
          {"quorumsim validate scenarios/paper.json", "quorumsim validate scenarios/pbs-wan.json --format json"},
          validate};
}

}  // namespace quorumsim::cli
