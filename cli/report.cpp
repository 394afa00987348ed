// PLACEHOLDER
#include "cli/command.hpp"
#include "sim/support/error.hpp"
namespace quorumsim::cli {
Command report_command() { return {"report", "", {}, {}, [](const Arguments&) -> ExitStatus { throw RunError("not built yet"); }}; }
}
