#include "sim/sampler/gossip/look_back.hpp"

#include <algorithm>

#include "sim/sampler/gossip/peers.hpp"

namespace quorumsim::sampler {
namespace {

/// This is the share of delays that looking back may miss.
constexpr double negligible_tail = 1e-9;
/// Looking back goes no further than the longer of these.
constexpr double max_intervals = 64, max_medians = 4;
/// A slow delay is drawn alone, at many times the price of a vector's lane. Each replica has about this many.
constexpr double slow_delays_per_replica = 0.03;

}  // namespace

LookBack::LookBack(const Scenario& scenario) {
  if (scenario.anti_entropy->mode == AntiEntropy::Mode::push) return;
  const Delay& interval = scenario.anti_entropy->interval;
  const Delay& delay = scenario.anti_entropy->delay;
  const double longest = delay.quantile(1 - negligible_tail);
  const double covered =
      std::min(longest, std::max(max_intervals * interval.mean(), max_medians * delay.quantile(0.5)));
  has_stragglers = longest > covered;
  slow = std::min(covered, delay.quantile(1 - slow_delays_per_replica / (1 + covered / interval.mean())));
  // Rounding must not make an atom at `slow` count as above it.
  slow += tie_tolerance * slow;
  chance_of_slow = delay.survival(slow);
  const double route = longest_gossip_route(scenario);
  recent = slow + route;
  old = std::max(recent, covered + route);
}

double LookBack::draw_slow(const Delay& delay, Random& random) const {
  // One variate picks a component by its share of the tail, and what is left of it picks a place in that share.
  double left = random.uniform() * chance_of_slow;
  for (const Delay::Component& part : delay.components()) {
    const double tail = part.weight * part.distribution->survival((slow - part.shift) / part.scale);
    if (left < tail) return part.shift + part.scale * part.distribution->upper_quantile(left / part.weight);
    left -= tail;
  }
  return slow;
}

}  // namespace quorumsim::sampler
