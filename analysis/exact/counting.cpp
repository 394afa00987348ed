#include "analysis/exact/counting.hpp"

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <cmath>
#include <numeric>

namespace quorumsim::exact {
namespace {

/// The terms are far larger than their difference, hence the wider type.
long double wide_log_choose(std::size_t n, std::size_t k) {
  const auto log_factorial = [](std::size_t m) { return std::lgamma(static_cast<long double>(m + 1)); };
  return log_factorial(n) - log_factorial(k) - log_factorial(n - k);
}

}  // namespace

double log_choose(std::size_t n, std::size_t k) { return static_cast<double>(wide_log_choose(n, k)); }

std::vector<double> binomial_pmf(std::size_t n, double success, double failure) {
  // Outward from the mode every term shrinks, so nothing overflows.
  std::vector<double> pmf(n + 1);
  const std::size_t mode = std::min(n, static_cast<std::size_t>(static_cast<double>(n + 1) * success));
  pmf[mode] = 1;
  for (std::size_t i = mode; i < n && pmf[i] > 0; ++i) {
    pmf[i + 1] = pmf[i] * static_cast<double>(n - i) * success / (static_cast<double>(i + 1) * failure);
  }
  for (std::size_t i = mode; i > 0 && pmf[i] > 0; --i) {
    pmf[i - 1] = pmf[i] * static_cast<double>(i) * failure / (static_cast<double>(n - i + 1) * success);
  }
  const double total = std::accumulate(pmf.begin(), pmf.end(), 0.0);
  for (double& p : pmf) p /= total;
  return pmf;
}

double binomial_at_least(std::size_t k, std::size_t n, double success) {
  if (k == 0) return 1;
  if (k > n || success <= 0) return 0;
  if (success >= 1) return 1;
  using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  return boost::math::ibeta(static_cast<double>(k), static_cast<double>(n - k + 1), success, InDoubles());
}

double chance_of_fewer(std::size_t k, std::size_t drawn, std::size_t marked, std::size_t n) {
  const std::size_t fewest = drawn + marked > n ? drawn + marked - n : 0;
  if (fewest >= k) return 0;
  long double term = std::exp(wide_log_choose(marked, fewest) + wide_log_choose(n - marked, drawn - fewest) -
                              wide_log_choose(n, drawn));
  long double sum = 0;
  for (std::size_t i = fewest; i < k && i <= std::min(drawn, marked); ++i) {
    sum += term;
    term *= static_cast<long double>((marked - i) * (drawn - i)) /
            static_cast<long double>((i + 1) * (n + i + 1 - marked - drawn));
  }
  return std::min(1.0, static_cast<double>(sum));
}

}  // namespace quorumsim::exact
