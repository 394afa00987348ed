// PLACEHOLDER
#include "cli/command.hpp"
#include "sim/support/error.hpp"
namespace quorumsim::cli {
Command merge_command() { return {"merge", "", {}, {}, [](const Arguments&) -> ExitStatus { throw RunError("not built yet"); }}; }
}
