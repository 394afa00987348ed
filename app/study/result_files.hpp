#pragma once

#include "app/study/commands.hpp"
#include "app/study/engines.hpp"

/// What a report shows beyond the metrics is found here, before it is rendered.
namespace quorumsim::study {

/// The file itself, or the result in an output folder.
std::filesystem::path result_file(const std::filesystem::path& given);
AnyResult read_result(const std::filesystem::path& file);

/// Finds a stale trial, if the result is SimGrid's and one can be found quickly. `points` are those that gave it.
void add_stale_trial(Result& result, const Points& points, Observer& observer);

/// Solves the points that a report shows again, at more times. The result has the last word: a point gets no curve
/// unless that passes through its own exact values.
void add_curves(Result& result, Observer& observer);

/// Writes result.json, result.csv and report.html.
void write_result_files(const std::filesystem::path& folder, const AnyResult& result, Observer& observer);

/// For a command that keeps no checkpoints, makes the folder. Throws InputError if it has any result files but those of
/// an earlier result of the same kind.
void prepare_result_files(const std::filesystem::path& folder, std::string_view kind,
                          std::span<const std::filesystem::path> inputs);

}  // namespace quorumsim::study
