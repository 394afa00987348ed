#pragma once

#include <span>
#include <string>

#include "app/cli/command.hpp"

/// Made from the commands themselves when the program is built, so that neither can fall behind.
namespace quorumsim::cli {

/// In roff.
std::string manual_page(std::span<const Command> commands);

std::string bash_completion(std::span<const Command> commands);

}  // namespace quorumsim::cli
