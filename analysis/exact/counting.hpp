#pragma once

#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace quorumsim::exact {

/// A probability beside its complement, so that whichever is tiny keeps its digits.
struct Chance {
  double yes = 0;
  double no = 1;
  double error = 0;
};

/// Returns the relative error of a few roundings in each of `steps` steps, or of the exp() of a value that large.
inline double rounding(double steps) { return 1e-15 * (steps + 10); }

/// Multiplies each entry of `product` by a power of the same entry of `factors`.
template <class Numbers>
void multiply_by_power(Numbers& product, const Numbers& factors, std::size_t power) {
  constexpr std::size_t max_repeated = 32;
  if (power > max_repeated) {
    for (std::size_t k = 0; k < product.size(); ++k) product[k] *= std::pow(factors[k], power);
    return;
  }
  for (; power > 0; --power) {
    for (std::size_t k = 0; k < product.size(); ++k) product[k] *= factors[k];
  }
}

/// A number for each group of like replicas, which are those with the same delays and routes.
using Counts = std::vector<std::size_t>;

inline std::size_t total_of(const Counts& counts) { return std::accumulate(counts.begin(), counts.end(), 0UL); }

/// One way to take some replicas from the groups, such as the r that answer a read. Those of one group are not told
/// apart, so a pick stands for many sets of replicas.
struct Pick {
  /// (group, how many of it), for the groups that give any.
  std::vector<std::pair<std::size_t, std::size_t>> members;
  /// What is left of each group.
  Counts others;
  /// The logarithm of the number of sets that it stands for.
  double log_ways = 0;
  /// The probability that a uniformly chosen set of its size is one of those.
  double share = 0;
};

/// Lists all the ways to take `size` replicas.
std::vector<Pick> picks(const Counts& counts, std::size_t size);
/// Returns the length of that list, or 1e9 if it is longer.
double count_picks(const Counts& counts, std::size_t size);

/// Returns the chance that k > 0 or more replicas succeed, if each does so independently with its group's chance.
Chance at_least(std::size_t k, const Counts& counts, std::span<const Chance> chances);
/// Returns the price of one such call, in units of a Budget.
double at_least_cost(std::size_t k, const Counts& counts);

/// Returns the logarithm of C(n, k), for k ≤ n.
double log_choose(std::size_t n, std::size_t k);

/// Returns the probabilities of 0 … n successes. `failure` is passed too, so that a tiny one keeps its digits.
std::vector<double> binomial_pmf(std::size_t n, double success, double failure);

/// Returns the probability of k or more successes in n.
double binomial_at_least(std::size_t k, std::size_t n, double success);

/// Returns the probability that `drawn` of n, chosen uniformly, include fewer than k of the `marked`.
double chance_of_fewer(std::size_t k, std::size_t drawn, std::size_t marked, std::size_t n);

}  // namespace quorumsim::exact
