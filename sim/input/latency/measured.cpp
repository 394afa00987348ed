// PLACEHOLDER
#include "sim/input/latency/measured.hpp"
#include "sim/support/error.hpp"
namespace quorumsim::input {
Delay read_percentiles(const Field&, TimeUnit) { throw RunError("not built yet"); }
Delay read_latency_file(const Section&, std::optional<TimeUnit>, TimeUnit, Context&) { throw RunError("not built yet"); }
void warn_of_unmeasured_tails(const Scenario&, Context&) {}
}
