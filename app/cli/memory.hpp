#pragma once

namespace quorumsim::cli {

/// Makes a lack of memory end in a message and ExitStatus::failure, wherever it strikes. Call it first.
void guard_memory();

}  // namespace quorumsim::cli
