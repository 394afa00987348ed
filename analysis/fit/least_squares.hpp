#pragma once

#include <functional>
#include <vector>

namespace quorumsim::fit {

/// The problem of minimising the sum of the squares of residuals(x), with bounds on each coordinate of x.
struct LeastSquares {
  std::function<std::vector<double>(const std::vector<double>& x)> residuals;
  std::vector<double> lowest;
  std::vector<double> highest;
};

struct Minimum {
  std::vector<double> x;
  double sum_of_squares = 0;
};

/// Goes down to a local minimum by Levenberg–Marquardt steps, for coordinates on a scale of about 1. Boost.Math 1.74
/// minimises in one dimension only.
Minimum minimise(const LeastSquares& problem, std::vector<double> start, int max_steps);

}  // namespace quorumsim::fit
