#include "analysis/fit/least_squares.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace quorumsim::fit {
namespace {

using Vector = std::vector<double>;
using Matrix = std::vector<Vector>;

double dot(const Vector& a, const Vector& b) { return std::inner_product(a.begin(), a.end(), b.begin(), 0.0); }

/// Solves a x = b by Gauss–Jordan elimination, which needs no pivoting for a positive definite matrix.
Vector solve(Matrix a, Vector b) {
  for (std::size_t pivot = 0; pivot < b.size(); ++pivot) {
    for (std::size_t row = 0; row < b.size(); ++row) {
      if (row == pivot) continue;
      const double factor = a[row][pivot] / a[pivot][pivot];
      for (std::size_t column = 0; column < b.size(); ++column) a[row][column] -= factor * a[pivot][column];
      b[row] -= factor * b[pivot];
    }
  }
  for (std::size_t row = 0; row < b.size(); ++row) b[row] /= a[row][row];
  return b;
}

/// Returns the residuals' derivatives by each coordinate. A coordinate that is held at a bound gets zeros.
Matrix slopes_at(const LeastSquares& problem, const Vector& x, const Vector& residuals) {
  Matrix slopes;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double step = x[i] < problem.highest[i] - 1e-7 ? 1e-7 : -1e-7;
    Vector moved = x;
    moved[i] += step;
    Vector slope = problem.residuals(moved);
    for (std::size_t j = 0; j < slope.size(); ++j) slope[j] = (slope[j] - residuals[j]) / step;
    const bool held = dot(slope, residuals) > 0 ? x[i] <= problem.lowest[i] : x[i] >= problem.highest[i];
    slopes.push_back(held ? Vector(slope.size()) : std::move(slope));
  }
  return slopes;
}

Vector clamped(const LeastSquares& problem, Vector x) {
  for (std::size_t i = 0; i < x.size(); ++i) x[i] = std::clamp(x[i], problem.lowest[i], problem.highest[i]);
  return x;
}

Vector step_from(const Vector& x, const Matrix& slopes, const Vector& residuals, double damping) {
  Matrix curvature(x.size(), Vector(x.size()));
  Vector gradient(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    for (std::size_t j = 0; j < x.size(); ++j) curvature[i][j] = dot(slopes[i], slopes[j]);
    curvature[i][i] += damping;
    gradient[i] = dot(slopes[i], residuals);
  }
  Vector next = solve(std::move(curvature), std::move(gradient));
  for (std::size_t i = 0; i < x.size(); ++i) next[i] = std::isfinite(next[i]) ? x[i] - next[i] : x[i];
  return next;
}

}  // namespace

Minimum minimise(const LeastSquares& problem, Vector start, int max_steps) {
  Minimum best{clamped(problem, std::move(start))};
  Vector residuals = problem.residuals(best.x);
  best.sum_of_squares = dot(residuals, residuals);
  double damping = 1e-3;
  for (int step = 0; step < max_steps; ++step) {
    const Matrix slopes = slopes_at(problem, best.x, residuals);
    const double before = best.sum_of_squares;
    while (best.sum_of_squares == before && damping < 1e6) {
      Vector x = clamped(problem, step_from(best.x, slopes, residuals, damping));
      Vector tried = problem.residuals(x);
      if (const double sum = dot(tried, tried); sum < before) {
        best = {std::move(x), sum};
        residuals = std::move(tried);
        damping = std::max(damping / 5, 1e-14);
      } else {
        damping *= 8;
      }
    }
    if (!(best.sum_of_squares < before * (1 - 1e-9))) break;
  }
  return best;
}

}  // namespace quorumsim::fit
