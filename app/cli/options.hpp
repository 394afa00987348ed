#pragma once

#include <string_view>

#include "app/cli/command.hpp"
#include "app/input/study.hpp"
#include "app/report/output.hpp"

/// The options that several commands share.
namespace quorumsim::cli {

/// SCENARIO, --set, --trials and --seed, followed by `others`.
std::vector<Option> with_scenario_options(const std::vector<Option>& others);
input::Source scenario_source(const Arguments& arguments);

/// Reads the study, and shows its notices on standard error.
input::Study load_study(const input::Source& source);

Option format_option();
report::Format format_of(const Arguments& arguments);

Option engine_option();
Engine engine_of(const Arguments& arguments);

Option jobs_option();
/// 0 if absent.
unsigned jobs_of(const Arguments& arguments);

/// Prints "note: …" on standard error.
void notify(std::string_view message);

}  // namespace quorumsim::cli
