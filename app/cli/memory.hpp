#pragma once

#include <string_view>

namespace quorumsim::cli {

inline constexpr std::string_view out_of_memory = "out of memory";

/// Makes a lack of memory end in that message and ExitStatus::failure, wherever it strikes. Call it first.
void guard_memory();

}  // namespace quorumsim::cli
