#include "analysis/exact/counting.hpp"

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>

namespace quorumsim::exact {
namespace {

/// This uses the wider type because the terms are far larger than their difference.
long double wide_log_choose(std::size_t n, std::size_t k) {
  const auto log_factorial = [](std::size_t m) { return boost::math::lgamma(static_cast<long double>(m + 1)); };
  return log_factorial(n) - log_factorial(k) - log_factorial(n - k);
}

/// Up to this many trials, adding them one by one is quicker than the incomplete beta function.
constexpr std::size_t few_trials = 16;

/// Returns at_least() with each chance moved by `side` times its error.
Chance moved_at_least(std::size_t k, const Counts& counts, std::span<const Chance> chances, double side) {
  const auto moved = [side](const Chance& chance) {
    return Chance{std::clamp(chance.yes + side * chance.error, 0.0, 1.0),
                  std::clamp(chance.no - side * chance.error, 0.0, 1.0)};
  };
  if (counts.size() == 1 && counts[0] > few_trials && counts[0] >= k) {
    const std::size_t n = counts[0];
    const Chance each = moved(chances[0]);
    const bool unlikely = each.yes * static_cast<double>(n + 1) < static_cast<double>(k);
    const double tail = unlikely ? binomial_at_least(k, n, each.yes) : binomial_at_least(n - k + 1, n, each.no);
    return unlikely ? Chance{tail, 1 - tail} : Chance{1 - tail, tail};
  }
  // The chances of exactly 0 … k − 1 successes so far, and of enough.
  std::vector<double> exactly(k);
  exactly[0] = 1;
  double enough = 0;
  for (std::size_t group = 0; group < counts.size(); ++group) {
    const Chance each = moved(chances[group]);
    for (std::size_t trial = 0; trial < counts[group]; ++trial) {
      enough += exactly[k - 1] * each.yes;
      for (std::size_t i = k - 1; i > 0; --i) exactly[i] = exactly[i] * each.no + exactly[i - 1] * each.yes;
      exactly[0] *= each.no;
    }
  }
  const double too_few = std::accumulate(exactly.begin(), exactly.end(), 0.0);
  return enough < too_few ? Chance{enough, 1 - enough} : Chance{1 - too_few, too_few};
}

/// Completes `start` in every way with `size` more replicas, of the `available` in `group` and the later groups.
void complete_picks(const Pick& start, std::size_t group, std::size_t size, std::size_t available,
                    std::vector<Pick>& all) {
  if (size == 0) return all.push_back(start);
  const std::size_t count = start.others[group];
  const std::size_t later = available - count;
  for (std::size_t taken = size > later ? size - later : 0; taken <= std::min(size, count); ++taken) {
    Pick longer = start;
    if (taken > 0) longer.members.emplace_back(group, taken);
    longer.others[group] -= taken;
    longer.log_ways += log_choose(count, taken);
    complete_picks(longer, group + 1, size - taken, later, all);
  }
}

}  // namespace

std::vector<Pick> picks(const Counts& counts, std::size_t size) {
  std::vector<Pick> all;
  complete_picks({.others = counts}, 0, size, total_of(counts), all);
  const double log_all_ways = log_choose(total_of(counts), size);
  for (Pick& pick : all) pick.share = std::exp(pick.log_ways - log_all_ways);
  return all;
}

double count_picks(const Counts& counts, std::size_t size) {
  std::vector<double> ways(size + 1);
  ways[0] = 1;
  for (const std::size_t count : counts) {
    std::partial_sum(ways.begin(), ways.end(), ways.begin());
    for (std::size_t i = size + 1; i-- > 0;) ways[i] = std::min(1e9, ways[i] - (i > count ? ways[i - count - 1] : 0));
  }
  return ways[size];
}

Chance at_least(std::size_t k, const Counts& counts, std::span<const Chance> chances) {
  const Chance low = moved_at_least(k, counts, chances, -1);
  const Chance high = moved_at_least(k, counts, chances, 1);
  return {(low.yes + high.yes) / 2, (low.no + high.no) / 2,
          std::abs(low.yes < low.no ? high.yes - low.yes : low.no - high.no) / 2};
}

double at_least_cost(std::size_t k, const Counts& counts) {
  const std::size_t n = total_of(counts);
  constexpr double beta_function_cost = 2000;
  constexpr std::size_t call_cost = 100;
  return counts.size() == 1 && n > few_trials ? beta_function_cost : static_cast<double>(call_cost + 2 * n * (k + 2));
}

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
