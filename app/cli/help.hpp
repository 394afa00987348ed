#pragma once

#include <span>
#include <string>

#include "app/cli/command.hpp"

namespace quorumsim::cli {

/// "--trials N"
std::string term_of(const Option& option);

/// "quorumsim run SCENARIO [options]"
std::string usage_of(const Command& command);

std::string program_help(std::span<const Command> commands);

std::string command_help(const Command& command);

}  // namespace quorumsim::cli
