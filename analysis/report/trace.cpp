// PLACEHOLDER
#include "analysis/report/trace.hpp"
#include "sim/support/error.hpp"
namespace quorumsim::report {
void write_chrome_trace(std::ostream&, std::span<const TrialTrace>, TimeUnit) { throw RunError("not built yet"); }
Json to_json(const TrialTrace&) { return {}; }
}
