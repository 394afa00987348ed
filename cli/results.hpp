#pragma once

#include <filesystem>
#include <string>

#include "analysis/report/output.hpp"
#include "analysis/run/clock.hpp"
#include "analysis/run/run.hpp"
#include "cli/command.hpp"
#include "sim/input/study.hpp"
#include "sim/support/error.hpp"

/// What the commands that run points share.
namespace quorumsim::cli {

/// Settings of the whole process, which are not the libraries' to change.
void prepare_process();

Option reference_option();
exact::Reference reference_of(const Arguments& arguments);

/// Throws InputError with the place of the key, the cause, and an engine that can model it.
[[noreturn]] void refuse_engine(const Unsupported& error, const input::Study& study, const RunOptions& options);

/// Whether `engine` can answer every point.
bool can_answer(Engine engine, const input::Study& study, exact::Reference reference);

/// Finds a stale trial for the report to draw, if the result is SimGrid's and one can be found quickly.
void add_stale_trial(Result& result);

/// Writes result.json, result.csv and report.html.
void write_result_files(const std::filesystem::path& folder, const Result& result);

/// Writes to standard output, and returns the status that the checks call for.
ExitStatus print_result(const Result& result, report::Format format);

}  // namespace quorumsim::cli
