#pragma once

#include <iostream>

#include "app/cli/command.hpp"
#include "app/cli/terminal.hpp"
#include "app/report/output.hpp"
#include "app/study/commands.hpp"

/// Several commands share these options and their readers.
namespace quorumsim::cli {

/// Returns SCENARIO, --set, --trials, --seed and --plugin, followed by `others`.
std::vector<Option> with_scenario_options(const std::vector<Option>& others);
/// Returns nothing if the scenario comes from standard input, or from --set alone.
std::optional<std::filesystem::path> scenario_file(const Arguments& arguments);
/// This also loads the plugins.
input::Source scenario_source(const Arguments& arguments);

/// Reads the study, and shows its notices on standard error.
input::Study load_study(const input::Source& source);

inline const Option format_option{"--format", "table|json|csv", "What goes to standard output (default: table)"};
inline const Option detail_option{"--detail", "", "Follow a sweep's summary with the tables of each point"};
/// Reads --format and --detail.
report::Format format_of(const Arguments& arguments);

inline const Option result_files_option{"--output", "DIR", "Also write result.json, result.csv and report.html there"};

inline const Option engine_option{
    "--engine", "simgrid|sampler|exact|rare",
    "Simulate events, draw trials directly, compute, or split rare trials (default: simgrid)"};
/// `tune` and `solve` choose an engine for each point, unless this names one.
inline const Option only_engine_option{
    "--engine", engine_option.placeholder,
    "Use only this engine (default: exact where it applies, or else the fastest simulator)"};
Engine engine_of(const Arguments& arguments);

inline const Option no_check_option{"--no-check", "", "Do not test the results against exact values or the sampler"};
inline const Option reference_option{"--reference", "corrected|published",
                                     "With published, check against the paper's Theorem 2 as printed"};
exact::Reference reference_of(const Arguments& arguments);

inline const Option within_option{"--within", "T", "The target's time after a write, such as 10ms", Occurs::once};
inline const Option probability_option{
    "--probability", "P", "The share of reads that must be fresh by then, such as 0.999 or 99.9%", Occurs::once};
double within_of(const Arguments& arguments, TimeUnit unit);

inline const Option replace_option{"--replace", "", "Overwrite the results of a larger run in the --output folder"};

inline const Option jobs_option{"--jobs", "N", "Worker processes (default: the cores that this process may use)"};
/// Reads --jobs and --output, and records the command line.
study::Request request_of(const Arguments& arguments);

/// Shows the result's notices and any `warning` on standard error, and then the result on standard output.
void print_result(const auto& result, report::Format format, const std::string& warning = "") {
  for (const std::string& notice : result.notices) notify(notice);
  if (!warning.empty()) notify(warning);
  report::write_result(std::cout, result, format);
}

inline ExitStatus status_of(const Result& result) {
  return result.disagrees() ? ExitStatus::disagrees : ExitStatus::done;
}

/// Returns the scenario files that come with the program, by name. There are none if it was copied without them.
std::map<std::string, std::filesystem::path> find_examples();

}  // namespace quorumsim::cli
