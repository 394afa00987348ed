// PLACEHOLDER
#include "cli/command.hpp"
#include "sim/support/error.hpp"
namespace quorumsim::cli {
Command sbatch_command() { return {"sbatch", "", {}, {}, [](const Arguments&) -> ExitStatus { throw RunError("not built yet"); }}; }
}
