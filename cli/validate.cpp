#include <fmt/format.h>

#include <iostream>

#include "analysis/exact/solver.hpp"
#include "analysis/report/layout.hpp"
#include "cli/options.hpp"
#include "sim/input/text.hpp"
#include "sim/sampler/sampler.hpp"
#include "sim/support/error.hpp"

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

Json describe(const Point& point) {
  return Json::object({{"parameters", Json::parse(point.parameters, "parameters")},
                       {"scenario", Json::parse(point.resolved, "scenario")},
                       {"engines", engines_for(point.scenario)}});
}

void write_json(const input::Study& study) {
  Json head = report::document_header("validate");
  head.set("name", study.name);
  head.set("description", study.description);
  head.set("time_unit", study.points[0].scenario.time_unit.name);
  head.set("notices", study.notices);
  report::write_document(std::cout, head, study.points.size(), [&](std::size_t i) { return describe(study.points[i]); });
}

void write_points(const input::Study& study) {
  constexpr std::size_t most_shown = 50;
  std::vector<std::string> headings{"point"};
  const Json first = Json::parse(study.points[0].parameters, "parameters");
  for (const Json::Member& parameter : first.members()) headings.push_back(input::printable(parameter.key));
  headings.emplace_back("<engines");
  report::TextTable table(headings);
  for (std::size_t i = 0; i < std::min(study.points.size(), most_shown); ++i) {
    std::vector<std::string> row{std::to_string(i + 1)};
    const Json parameters = Json::parse(study.points[i].parameters, "parameters");
    for (const Json::Member& parameter : parameters.members()) row.push_back(report::value_text(parameter.value));
    row.push_back(input::join(engines_for(study.points[i].scenario), ", "));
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
