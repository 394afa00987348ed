#include "analysis/run/run.hpp"

#include <iostream>

#include "cli/options.hpp"
#include "sim/batch/progress.hpp"
#include "sim/batch/signals.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::cli {
namespace {

ExitStatus run(const Arguments& arguments) {
  const batch::Stopwatch stopwatch;
  const report::Format format = format_of(arguments);
  const RunOptions options{engine_of(arguments),
                           static_cast<exact::Reference>(arguments.choice("--reference", {"corrected", "published"})),
                           jobs_of(arguments), true};
  const input::Study study = load_study(scenario_source(arguments));
  Result result{study.name, study.description, options.reference};
  result.notices = study.notices;
  try {
    const batch::StopSignals signals;
    result.points = run_points(study.points, options);
  } catch (const Unsupported& error) {
    throw InputError(study.place_of(error.key()) + ": " + error.what() + "; use --engine simgrid");
  }
  result.run = {arguments.command_line, "", stopwatch.seconds(), options.job_count()};
  report::write_result(std::cout, result, format);
  return result.disagrees() ? ExitStatus::disagrees : ExitStatus::done;
}

}  // namespace

Command run_command() {
  return {"run",
          "Measure each point of a scenario, and check it against its exact value",
          with_scenario_options({engine_option(), format_option(), jobs_option(),
                                 {"--reference", "corrected|published", "The formulas to check against"}}),
          {},
          run};
}

}  // namespace quorumsim::cli
