// PLACEHOLDER
#include "sim/cluster/cluster.hpp"
#include "sim/support/error.hpp"
namespace quorumsim::cluster {
std::uint64_t block_size(const Scenario&) { throw RunError("not built yet"); }
Tally simulate(const Scenario&, TrialRange) { throw RunError("not built yet"); }
std::vector<TrialTrace> trace(const Scenario&, std::uint64_t) { throw RunError("not built yet"); }
std::optional<TrialTrace> trace_stale_trial(const Scenario&, std::uint64_t) { return {}; }
std::string simgrid_version() { return "unknown"; }
}
