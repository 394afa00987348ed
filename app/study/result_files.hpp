#pragma once

#include "app/study/commands.hpp"
#include "app/study/engines.hpp"

/// These functions find what a report shows beyond the metrics, and write the result files.
namespace quorumsim::study {

/// Returns the result.json inside `given` if that is a folder, and otherwise `given` itself.
std::filesystem::path result_file(const std::filesystem::path& given);

/// Finds a stale trial, if the result is SimGrid's and one can be found quickly. `points` are those that gave it.
void add_stale_trial(Result& result, const Points& points, Observer& observer);

/// Writes result.json, result.csv and report.html.
void write_result_files(const std::filesystem::path& folder, const AnyResult& result, Observer& observer);

/// Makes the output folder of a command that keeps no checkpoints. Throws InputError if the folder has result files
/// that are not from a command of the same kind.
void prepare_result_files(const std::filesystem::path& folder, std::string_view kind,
                          std::span<const std::filesystem::path> inputs);

}  // namespace quorumsim::study
