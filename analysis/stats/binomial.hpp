#pragma once

#include <cstdint>

/// Exact inference on counts.
namespace quorumsim::stats {

inline double real(std::uint64_t count) { return static_cast<double>(count); }

/// Returns part / whole, or 0 if the whole is 0.
inline double fraction(std::uint64_t part, std::uint64_t whole) { return whole == 0 ? 0 : real(part) / real(whole); }

/// The chance, on each side, that a 95% interval misses.
inline constexpr double interval_tail = 0.025;

/// These return P(X ≥ count) and P(X ≤ count), for X ~ Binomial(total, p).
double chance_of_at_least(std::uint64_t count, std::uint64_t total, double p);
double chance_of_at_most(std::uint64_t count, std::uint64_t total, double p);

/// Fisher's exact test: returns the chance that the first of two samples would get at least `count` of the `marked`
/// items, if those were dealt at random.
double chance_of_share(std::uint64_t count, std::uint64_t marked, std::uint64_t first_size, std::uint64_t second_size);

struct Interval {
  double low;
  double high;
};

/// Returns Clopper and Pearson's 95% interval, which holds at a count of 0. The counts may be effective ones, not
/// whole.
Interval proportion_interval(double count, double total);

/// Returns Korn and Graubard's interval for a fraction `p` of correlated values. `effective` is the effective sample
/// size that the spread between two or more `groups` gives, and `max_size` caps it.
Interval effective_interval(double p, double effective, std::uint64_t groups, double max_size = 1e15);

/// The ranks, from 1, between which a quantile lies with 95% confidence, whatever the distribution. `low` is 0, or
/// `high` is total + 1, if the sample is too small to bound that side.
struct Ranks {
  std::uint64_t low;
  std::uint64_t high;
};
Ranks quantile_ranks(double probability, std::uint64_t total);

/// Returns the size of the smallest sample that bounds this quantile from above.
double sample_needed(double probability);

/// Returns the multiple of a standard error that gives a 95% interval from this many independent values, at least 2.
double student_multiplier(std::uint64_t values);
/// These are the survival function of Student's t distribution, and its inverse.
double student_tail(double t, double degrees_of_freedom);
double student_quantile(double tail, double degrees_of_freedom);

}  // namespace quorumsim::stats
