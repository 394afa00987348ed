// PLACEHOLDER
#include "analysis/exact/solver.hpp"
#include "sim/support/error.hpp"
namespace quorumsim::exact {
struct Solver::Tables {};
Solver::Solver(Reference reference) : reference_(reference) {}
Solver::~Solver() = default;
Solution Solver::solve(const Scenario&) { throw Unsupported("quorum", "not built yet"); }
void require_supported(const Scenario&, Reference) { throw Unsupported("quorum", "not built yet"); }
std::optional<double> static_bound(const Scenario&) { return {}; }
}
