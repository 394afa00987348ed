#pragma once

#include <span>
#include <string>

#include "app/cli/command.hpp"

/// These functions work from the commands' own descriptions, so that the help cannot fall behind the parser.
namespace quorumsim::cli {

/// These return text such as "--trials N" and "quorumsim run SCENARIO [options]".
std::string term_of(const Option& option);
std::string usage_of(const Command& command);

std::string program_help(std::span<const Command> commands);
std::string command_help(const Command& command);
/// Returns the page as roff source.
std::string manual_page(std::span<const Command> commands);
std::string bash_completion(std::span<const Command> commands);

}  // namespace quorumsim::cli
