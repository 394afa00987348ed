#pragma once

#include <memory>

#include "analysis/exact/solution.hpp"
#include "sim/model/scenario.hpp"

namespace quorumsim::exact {

class Cache;

/// The methods for any delays.
enum class General { quadrature, grid };

/// Solves scenarios without simulating them. It reuses its tables from one scenario to the next, as in a sweep over
/// quorums, but no number depends on what it solved before.
class Solver {
 public:
  explicit Solver(Reference reference = Reference::corrected);
  ~Solver();

  /// Throws Unsupported, with the key in the way, if no method applies, or none reaches its stated accuracy within
  /// `max_cost`, which is counted in about nanoseconds.
  Solution solve(const Scenario& scenario, Purpose purpose = Purpose::answer, double max_cost = never);
  /// Uses a general method even where there is a closed form, so that the methods can be tested against each other.
  Solution solve_by(General general, const Scenario& scenario);

 private:
  Reference reference_;
  std::unique_ptr<Cache> cache_;
};

/// Returns why no method applies, if none does. It is quick, since it solves nothing.
std::optional<Unsupported> obstacle(const Scenario& scenario);

/// Returns C(n−w, r) / C(n, r), or with erasure coding the chance that fewer than k of r are among w. Returns nothing
/// where that does not bound the staleness, as with unlike replicas.
std::optional<double> static_bound(const Scenario& scenario);

}  // namespace quorumsim::exact
