#pragma once

#include <cstddef>
#include <vector>

namespace quorumsim::exact {

/// The logarithm of C(n, k), for k ≤ n.
double log_choose(std::size_t n, std::size_t k);

/// The probabilities of 0 … n successes. The chance of a failure is passed too, so that a tiny one keeps its digits.
std::vector<double> binomial_pmf(std::size_t n, double success, double failure);

/// The probability of k or more successes in n.
double binomial_at_least(std::size_t k, std::size_t n, double success);

/// The probability that `drawn` of n, chosen uniformly, include fewer than k of the `marked`.
double chance_of_fewer(std::size_t k, std::size_t drawn, std::size_t marked, std::size_t n);

}  // namespace quorumsim::exact
