// PLACEHOLDER
#include "cli/command.hpp"
#include "sim/support/error.hpp"
namespace quorumsim::cli {
Command fit_command() { return {"fit", "", {}, {}, [](const Arguments&) -> ExitStatus { throw RunError("not built yet"); }}; }
}
