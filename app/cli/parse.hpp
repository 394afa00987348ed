#pragma once

#include <string>
#include <vector>

#include "app/cli/command.hpp"

namespace quorumsim::cli {

/// Parses a whole command line, whose second word is the command's name. Throws InputError.
Arguments parse_arguments(const Command& command, const std::vector<std::string>& command_line);

}  // namespace quorumsim::cli
