// PLACEHOLDER
#include "sim/input/platform/placement.hpp"
#include "sim/support/error.hpp"
namespace quorumsim::input {
void read_placement(const Section& root, Context&, Scenario&) { if (root.find("replicas") || root.find("platform")) { throw RunError("not built yet"); } }
}
