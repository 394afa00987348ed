// PLACEHOLDER
#include "cli/command.hpp"
#include "sim/support/error.hpp"
namespace quorumsim::cli {
Command tune_command() { return {"tune", "", {}, {}, [](const Arguments&) -> ExitStatus { throw RunError("not built yet"); }}; }
}
