#pragma once

#include <filesystem>
#include <string>

#include "app/cli/command.hpp"
#include "app/input/study.hpp"
#include "app/report/output.hpp"
#include "app/study/clock.hpp"
#include "app/study/run.hpp"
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
