#pragma once

#include <filesystem>
#include <map>
#include <string>

namespace quorumsim::cli {

/// The scenario files that come with the program, by name. There are none if the program was copied without them.
std::map<std::string, std::filesystem::path> find_examples();

}  // namespace quorumsim::cli
