#include <fmt/format.h>

#include <iostream>

#include "analysis/exact/solver.hpp"
#include "app/cli/options.hpp"
#include "app/report/layout.hpp"
#include "app/report/topology.hpp"
#include "sim/sampler/sampler.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::cli {
namespace {

template <class Require>
bool passes(Require require) {
  try {
    require();
    return true;
  } catch (const Unsupported&) {
    return false;
  }
}

std::vector<std::string> engines_for(const Scenario& scenario) {
  std::vector<std::string> engines{"simgrid"};
  if (passes([&] { sampler::require_supported(scenario); })) engines.emplace_back("sampler");
  if (passes([&] { exact::require_supported(scenario); })) engines.emplace_back("exact");
  return engines;
}

Json describe(const Point& point, report::PeerSummaries& summaries) {
  Json json = Json::object({{"parameters", Json::parse(point.parameters, "parameters")},
                            {"scenario", Json::parse(point.resolved, "scenario")},
                            {"engines", engines_for(point.scenario)}});
  if (point.scenario.network) json.set("network", report::network_json(point.scenario));
  if (const report::PeerSummary* peers = summaries.of(point.scenario)) json.set("peer_graph", peers->to_json());
  return json;
}

void write_json(const input::Study& study) {
  Json head = report::document_header("validate");
  head.set("name", study.name);
  head.set("description", study.description);
  head.set("time_unit", study.points[0].scenario.time_unit.name);
  head.set("notices", study.notices);
  report::PeerSummaries summaries;
  report::write_document(std::cout, head, study.points.size(),
                         [&](std::size_t i) { return describe(study.points[i], summaries); });
}

void write_points(const input::Study& study) {
  constexpr std::size_t most_shown = 50;
  std::vector<std::string> headings{"point"};
  const Json first = Json::parse(study.points[0].parameters, "parameters");
  for (const Json::Member& parameter : first.members()) headings.push_back(printable(parameter.key));
  headings.insert(headings.end(), {fmt::format("route latency ({})", study.points[0].scenario.time_unit.name),
                                   "peer degree", "peer diameter", "<engines"});
  report::PeerSummaries summaries;
  report::TextTable table(headings);
  for (std::size_t i = 0; i < std::min(study.points.size(), most_shown); ++i) {
    std::vector<std::string> row{std::to_string(i + 1)};
    const Json parameters = Json::parse(study.points[i].parameters, "parameters");
    for (const Json::Member& parameter : parameters.members()) row.push_back(report::value_text(parameter.value));
    const Scenario& scenario = study.points[i].scenario;
    const report::PeerSummary* peers = summaries.of(scenario);
    row.push_back(scenario.network ? report::latency_range(*scenario.network) : "");
    row.push_back(peers != nullptr ? peers->degree_text() : "");
    row.push_back(peers != nullptr ? peers->diameter_text() : "");
    row.push_back(join(engines_for(scenario), ", "));
    table.add_row(std::move(row));
  }
  table.write(std::cout);
  if (study.points.size() > most_shown) {
    std::cout << fmt::format("  ... and {} more; --format json lists them all\n",
                             report::grouped(study.points.size() - most_shown));
  }
}

void write_table(const input::Study& study, const std::string& file) {
  const std::size_t count = study.points.size();
  std::cout << fmt::format("{} is valid: {} point{}.\n\n", file, report::grouped(count), count == 1 ? "" : "s");
  write_points(study);
  if (study.points[0].scenario.network) {
    std::cout << (count == 1 ? "\nHosts in use:\n" : "\nHosts in use at point 1:\n");
    report::write_network(std::cout, study.points[0].scenario);
  }
  std::cout << fmt::format("\n{}, with defaults filled in:\n{}\n", count == 1 ? "The scenario" : "Point 1",
                           Json::parse(study.points[0].resolved, "scenario").pretty());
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
