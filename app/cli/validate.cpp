#include <fmt/format.h>

#include <cmath>
#include <iostream>
#include <map>

#include "app/cli/options.hpp"
#include "app/cli/summaries.hpp"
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

/// Each peer graph and each recording is summarised only once, however many points share it.
const Json& summary_of(const PeerGraph& peers) {
  static std::map<std::pair<std::size_t, Digest>, Json> known;
  Json& summary = known[{peers.size(), peers.digest()}];
  if (summary.is_null()) summary = peer_graph_json(peers);
  return summary;
}

const Json& summary_of(const Recording& recording) {
  static std::map<const Recording*, Json> known;
  Json& summary = known[&recording];
  if (summary.is_null()) summary = recording_json(recording);
  return summary;
}

Json point_json(const input::Point& point) {
  const Scenario& scenario = point.scenario;
  Json json = Json::object(
      {{"parameters", point.parameters}, {"scenario", point.resolved.unpack()}, {"engines", engine_names(point)}});
  if (!point.label.text.empty()) json.set("label", point.label.text);
  if (scenario.production.workload) json.set("operations", std::round(operations_of(scenario)));
  if (scenario.network) json.set("network", network_json(scenario));
  if (scenario.anti_entropy) json.set("peer_graph", summary_of(scenario.anti_entropy->peers));
  if (scenario.recording) json.set("recording", summary_of(*scenario.recording));
  return json;
}

void write_json(const input::Study& study) {
  Json head = report::head_of(study::header_of(study), "validate");
  if (const auto seconds = core_seconds_if_long(study)) head.set("estimated_core_seconds", *seconds);
  const auto point = [&](std::size_t i) { return point_json(study.points[i]); };
  report::write_document(std::cout, head, study.points.size(), point);
}

/// Returns "2", or "1 to 4 (mean 1.6)".
std::string degree_text(const Json& degree) {
  if (degree["min"] == degree["max"]) return degree["min"].dump();
  return fmt::format("{} to {} (mean {})", degree["min"].integer(), degree["max"].integer(),
                     report::format_significant(degree["mean"].number(), 3));
}

std::string diameter_text(const Json& peers) {
  return peers["diameter"].is_null() ? "none (" + peers["parts"].dump() + " parts)" : peers["diameter"].dump();
}

void write_points(const input::Study& study) {
  constexpr std::size_t max_shown = 50;
  const std::string latency_heading = report::in_unit("route latency", study.points[0].scenario.time_unit.name);
  report::TextTable table{{"point", "<label"}};
  for (std::size_t i = 0; i < std::min(study.points.size(), max_shown); ++i) {
    const input::Point point = study.points[i];
    const Scenario& scenario = point.scenario;
    table.rows.push_back({std::to_string(i + 1), point.label.covers ? printable(point.label.text) : ""});
    for (const Json::Member& parameter : point.parameters.members())
      table.set(printable(parameter.key) + "\nparameter", report::format_value(parameter.value));
    table.set(latency_heading, scenario.network ? latency_range(*scenario.network) : "");
    const Json peers = scenario.anti_entropy ? summary_of(scenario.anti_entropy->peers) : Json();
    table.set("peer degree", peers.is_null() ? "" : degree_text(peers["degree"]));
    table.set("peer diameter", peers.is_null() ? "" : diameter_text(peers));
    table.set("operations", scenario.production.workload ? report::format_significant(operations_of(scenario), 2) : "");
    table.set("<engines", join(engine_names(point), ", "));
  }
  report::write_table(std::cout, table);
  if (study.points.size() > max_shown) {
    std::cout << fmt::format("  ... and {} more; --format json lists them all\n",
                             report::format_count(study.points.size() - max_shown));
  }
}

void write_overview(const input::Study& study, const std::string& file) {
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
    write_recording(std::cout, summary_of(*recording));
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
    write_overview(study, source.name);
  }
  return ExitStatus::done;
}

}  // namespace

Command validate_command() {
  return {"validate",
          "Check a scenario and the files it names, and show its points with defaults filled in",
          with_scenario_options({{"--format", "table|json", "What goes to standard output (default: table)"}}),
          {"quorumsim validate scenarios/paper.json", "quorumsim validate scenarios/pbs-wan.json --format json"},
          validate};
}

}  // namespace quorumsim::cli
