// PLACEHOLDER
#include "analysis/run/run.hpp"
#include "sim/support/error.hpp"
namespace quorumsim {
std::vector<PointResult> run_points(std::span<const Point>, const RunOptions&) { throw RunError("not built yet"); }
}
