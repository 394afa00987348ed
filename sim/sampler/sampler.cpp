// PLACEHOLDER
#include "sim/sampler/sampler.hpp"
#include "sim/support/error.hpp"
namespace quorumsim::sampler {
void require_supported(const Scenario&) { throw Unsupported("quorum", "not built yet"); }
std::uint64_t block_size(const Scenario&) { throw RunError("not built yet"); }
Tally simulate(const Scenario&, TrialRange) { throw RunError("not built yet"); }
}
