#pragma once

#include "app/cli/command.hpp"
#include "app/cli/terminal.hpp"
#include "app/report/output.hpp"
#include "app/study/commands.hpp"

/// The options that several commands share.
namespace quorumsim::cli {

/// SCENARIO, --set, --trials, --seed and --plugin, followed by `others`.
std::vector<Option> with_scenario_options(const std::vector<Option>& others);
/// Nothing if the scenario comes from standard input, or from --set alone.
std::optional<std::filesystem::path> scenario_file(const Arguments& arguments);
/// This also loads the plugins.
input::Source scenario_source(const Arguments& arguments);

/// Reads the study, and shows its notices on standard error.
input::Study load_study(const input::Source& source);

inline const Option format_option{"--format", "table|json|csv", "What goes to standard output (default: table)"};
inline const Option detail_option{"--detail", "", "Follow a sweep's summary with the tables of each point"};
/// Of those two.
report::Format format_of(const Arguments& arguments);

inline const Option result_files_option{"--output", "DIR", "Also write result.json, result.csv and report.html there"};

inline const Option engine_option{
    "--engine", "simgrid|sampler|exact|rare",
    "Simulate events, draw trials directly, compute, or split rare trials (default: simgrid)"};
Engine engine_of(const Arguments& arguments);

inline const Option no_check_option{"--no-check", "",
                                    "Only simulate: test nothing against exact values or the sampler"};
inline const Option reference_option{"--reference", "corrected|published",
                                     "With published, check against the paper's Theorem 2 as printed"};
exact::Reference reference_of(const Arguments& arguments);

inline const Option within_option{"--within", "T", "How soon after a write a read is to be fresh, such as 10ms", true};
inline const Option probability_option{"--probability", "P", "How likely that is to be, such as 0.999 or 99.9%", true};
double within_of(const Arguments& arguments, TimeUnit unit);

/// Of --unit.
std::optional<TimeUnit> unit_of(const Arguments& arguments);

inline const Option replace_option{"--replace", "", "Take the place of a larger request that the --output folder has"};

inline const Option jobs_option{"--jobs", "N", "Worker processes (default: the cores that this process may use)"};
/// The jobs and the command line.
study::Request request_of(const Arguments& arguments);

inline ExitStatus status_of(const Result& result) {
  return result.disagrees() ? ExitStatus::disagrees : ExitStatus::done;
}

/// Returns the scenario files that come with the program, by name. There are none if it was copied without them.
std::map<std::string, std::filesystem::path> find_examples();

}  // namespace quorumsim::cli
