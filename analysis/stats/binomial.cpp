#include "analysis/stats/binomial.hpp"

#include <algorithm>
#include <boost/iterator/counting_iterator.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <cmath>
#include <numbers>

namespace quorumsim::stats {
namespace {

using Policy = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
using Student = boost::math::students_t_distribution<double, Policy>;

/// The incomplete beta function takes about √variance steps. From here on, the normal limit has the same first three
/// digits out to a tail of 1e-12.
constexpr double normal_from_variance = 1e9;

/// Returns P(X ≥ count) if `upper`, or else P(X < count), for 1 ≤ count ≤ total and 0 < p < 1.
double tail(double count, double total, double p, bool upper) {
  const double variance = total * p * (1 - p);
  if (variance > normal_from_variance) {
    const double z = (count - 0.5 - total * p) / std::sqrt(variance);
    return std::erfc((upper ? z : -z) / std::numbers::sqrt2) / 2;
  }
  return upper ? boost::math::ibeta(count, total - count + 1, p, Policy())
               : boost::math::ibetac(count, total - count + 1, p, Policy());
}

}  // namespace

double chance_of_at_least(std::uint64_t count, std::uint64_t total, double p) {
  if (count == 0 || count > total) return count == 0 ? 1 : 0;
  if (p <= 0 || p >= 1) return p <= 0 ? 0 : 1;
  return tail(static_cast<double>(count), static_cast<double>(total), p, true);
}

double chance_of_at_most(std::uint64_t count, std::uint64_t total, double p) {
  if (count >= total) return 1;
  if (p <= 0 || p >= 1) return p <= 0 ? 1 : 0;
  return tail(static_cast<double>(count + 1), static_cast<double>(total), p, false);
}

double chance_of_share(std::uint64_t count, std::uint64_t marked, std::uint64_t first_size, std::uint64_t second_size) {
  const auto m = static_cast<double>(marked);
  const auto a = static_cast<double>(first_size);
  const auto b = static_cast<double>(second_size);
  const auto wanted = static_cast<double>(count);
  // The terms are summed outward from the likeliest count, each from the last: factorials of 1e15 would keep no digits.
  const auto ratio_after = [&](double k) { return (m - k) * (a - k) / ((k + 1) * (b - m + k + 1)); };
  const double fewest = std::max(0.0, m - b);
  const double most = std::min(m, a);
  const double likeliest = std::clamp(std::floor((m + 1) * (a + 1) / (a + b + 2)), fewest, most);
  constexpr double negligible = 1e-17;
  double all = 1;
  double enough = likeliest >= wanted ? 1 : 0;
  for (double k = likeliest, term = 1; k > fewest && term > negligible;) {
    term /= ratio_after(--k);
    all += term;
    enough += k >= wanted ? term : 0;
  }
  for (double k = likeliest, term = 1; k < most && term > std::max(1e-300, negligible * enough);) {
    term *= ratio_after(k++);
    all += term;
    enough += k >= wanted ? term : 0;
  }
  return enough / all;
}

Interval proportion_interval(double count, double total) {
  if (count > total / 2) {
    const Interval others = proportion_interval(total - count, total);
    return {1 - others.high, 1 - others.low};
  }
  if (count > normal_from_variance) {
    const double p = count / total;
    const double half_width = student_multiplier(static_cast<std::uint64_t>(total)) * std::sqrt(p * (1 - p) / total);
    return {p - half_width, p + half_width};
  }
  if (count <= 0) return {0, -std::expm1(std::log(interval_tail) / total)};
  return {boost::math::ibeta_inv(count, total - count + 1, interval_tail, Policy()),
          boost::math::ibetac_inv(count + 1, total - count, interval_tail, Policy())};
}

Interval effective_interval(double p, double effective, std::uint64_t groups, double max_size) {
  const double widening =
      student_multiplier(groups) / student_multiplier(std::max(static_cast<std::uint64_t>(max_size), groups));
  const double total = std::min(effective / (widening * widening), max_size);
  return proportion_interval(p * total, total);
}

Ranks quantile_ranks(double probability, std::uint64_t total) {
  // The number of values below the quantile is binomial, and both ranks lie well within this reach of its mean.
  const double mean = static_cast<double>(total) * probability;
  const double reach = 3 * std::sqrt(mean * (1 - probability)) + 5;
  using Rank = boost::counting_iterator<std::uint64_t, std::random_access_iterator_tag, std::int64_t>;
  const Rank first(static_cast<std::uint64_t>(std::max(0.0, mean - reach)));
  const Rank last(std::min(total + 1, static_cast<std::uint64_t>(mean + reach)));
  const auto below_low = [&](auto rank) { return chance_of_at_most(rank, total, probability) <= interval_tail; };
  const auto below_high = [&](auto rank) { return chance_of_at_least(rank, total, probability) > interval_tail; };
  return {*std::partition_point(first, last, below_low), *std::partition_point(first, last, below_high)};
}

double sample_needed(double probability) { return std::ceil(std::log(interval_tail) / std::log(probability)); }

double student_multiplier(std::uint64_t values) { return quantile(Student(real(values - 1)), 1 - interval_tail); }

double student_tail(double t, double degrees_of_freedom) { return cdf(Student(degrees_of_freedom), -t); }

double student_quantile(double tail, double degrees_of_freedom) { return -quantile(Student(degrees_of_freedom), tail); }

}  // namespace quorumsim::stats
