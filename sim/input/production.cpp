// PLACEHOLDER
#include "sim/input/production.hpp"
#include "sim/support/error.hpp"
namespace quorumsim::input {
std::vector<std::string> production_keys() { return {}; }
void read_production(const Section&, Context&, Scenario&) {}
}
