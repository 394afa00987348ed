#pragma once

#include <span>
#include <string>

#include "app/cli/command.hpp"

/// All that is made from the commands' own descriptions, so that none of it can fall behind.
namespace quorumsim::cli {

/// "--trials N"
std::string term_of(const Option& option);

/// "quorumsim run SCENARIO [options]"
std::string usage_of(const Command& command);

std::string program_help(std::span<const Command> commands);
std::string command_help(const Command& command);
/// In roff.
std::string manual_page(std::span<const Command> commands);
std::string bash_completion(std::span<const Command> commands);

/// Parses a whole command line, whose second word is the command's name. Throws InputError.
Arguments parse_arguments(const Command& command, const std::vector<std::string>& command_line);

}  // namespace quorumsim::cli
