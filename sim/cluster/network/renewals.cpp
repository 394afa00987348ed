#include "sim/cluster/network/renewals.hpp"

#include <cmath>

namespace quorumsim::cluster {
namespace {

/// After this many random intervals, the time of the next event is taken to owe nothing to the last one.
constexpr double intervals_remembered = 1000;

bool is_memoryless(const Delay& delay) {
  const auto parts = delay.components();
  return parts.size() == 1 && parts[0].shift == 0 && parts[0].distribution->name() == "exponential";
}

}  // namespace

Renewal first_renewal_from(double time, double missed, const Delay& interval, Random& random, bool counts) {
  double behind = time - missed;
  if (behind <= 0) return {missed};
  double skipped = 0;
  if (behind < never) {
    const double mean = interval.mean();
    if (interval.constant_value()) {
      const double rest = std::fmod(behind, mean);
      return {time + (mean - rest), 1 + std::round((behind - rest) / mean)};
    }
    if (behind < intervals_remembered * mean && (counts || !is_memoryless(interval))) {
      for (; behind > 0; ++skipped) behind -= interval.draw(random);
      return {time - behind, skipped};
    }
    skipped = 1 + behind / mean;
  }
  // An arbitrary time is likelier to fall in a long interval than in a short one.
  const double covering_interval = interval.draw_length_biased(random);
  return {time + random.uniform() * covering_interval, skipped};
}

}  // namespace quorumsim::cluster
