#pragma once

#include <vector>

#include "analysis/exact/solver.hpp"
#include "app/report/html/chart/plot.hpp"
#include "sim/support/json.hpp"

namespace quorumsim::report::html {

/// A point's exact staleness against t. Either curve may be empty.
struct ExactCurves {
  std::vector<Datum> corrected;
  /// Theorem 2 as printed, if the run was checked against that.
  std::vector<Datum> printed;
};

/// Solves the scenarios of a result again at more times than they list, so that their curves are smooth.
class CurveSolver {
 public:
  CurveSolver(exact::Reference reference, std::vector<double> times);

  /// The result has the last word: where solving fails, or does not give its values, they alone make the curve.
  ExactCurves curves_of(const Json& point);

 private:
  exact::Reference reference_;
  std::vector<double> times_;
  exact::Solver corrected_{exact::Reference::corrected};
  exact::Solver published_{exact::Reference::published};
};

}  // namespace quorumsim::report::html
