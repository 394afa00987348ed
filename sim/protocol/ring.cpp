#include "sim/protocol/ring.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "sim/model/time.hpp"

namespace quorumsim::protocol {
namespace {

/// Returns the logarithm of the number of ways to choose k of n.
double log_choices(std::size_t n, std::size_t k) {
  const auto log_factorial = [](std::size_t count) { return std::lgamma(static_cast<double>(count) + 1); };
  return k > n ? -never : log_factorial(n) - log_factorial(k) - log_factorial(n - k);
}

}  // namespace

RingPlacer::RingPlacer(Ring ring, std::size_t n)
    : ring_(ring),
      each_(n / ring.zones),
      extra_(n % ring.zones),
      large_zones_(ring.nodes % ring.zones),
      deck_(std::max(ring.zones, ring.nodes / ring.zones + 1)) {
  std::iota(deck_.begin(), deck_.end(), std::size_t{0});
  // An extra replica multiplies the sets of a zone in proportion to the nodes that it has left.
  const std::size_t small_zone = ring.nodes / ring.zones;
  const auto left = static_cast<double>(small_zone - each_);
  const auto log_power = [](double base, std::size_t times) {
    return times == 0 ? 0 : static_cast<double>(times) * std::log(base);
  };
  for (std::size_t j = 0; j <= extra_; ++j) {
    cumulative_.push_back(log_choices(large_zones_, j) + log_choices(ring.zones - large_zones_, extra_ - j) +
                          log_power(left + 1, j) + log_power(left, extra_ - j));
  }
  const double largest = std::ranges::max(cumulative_);
  double sum = 0;
  for (double& weight : cumulative_) weight = sum += std::exp(weight - largest);
}

const std::vector<std::size_t>& RingPlacer::place(Random& random) {
  zones_.clear();
  if (extra_ > 0) {
    const auto found = std::ranges::lower_bound(cumulative_, random.uniform() * cumulative_.back());
    const auto in_large = static_cast<std::size_t>(found - cumulative_.begin());
    draw(zones_, in_large, large_zones_, 0, 1, random);
    draw(zones_, extra_ - in_large, ring_.zones - large_zones_, large_zones_, 1, random);
    std::ranges::sort(zones_);
  }

  nodes_.clear();
  const auto fill = [&](std::size_t zone, std::size_t count) {
    draw(nodes_, count, ring_.nodes / ring_.zones + (zone < large_zones_ ? 1 : 0), zone, ring_.zones, random);
  };
  for (const std::size_t zone : zones_) fill(zone, each_ + 1);
  for (std::size_t zone = 0; each_ > 0 && zone < ring_.zones; ++zone) {
    if (!std::ranges::binary_search(zones_, zone)) fill(zone, each_);
  }
  // A replica's number must say nothing of its zone.
  random.shuffle(nodes_);
  return nodes_;
}

void RingPlacer::draw(std::vector<std::size_t>& drawn, std::size_t count, std::size_t of, std::size_t first,
                      std::size_t step, Random& random) {
  swaps_.clear();
  for (std::size_t i = 0; i < count; ++i) {
    std::swap(deck_[i], deck_[swaps_.emplace_back(i + random.below(of - i))]);
    drawn.push_back(first + step * deck_[i]);
  }
  // A trial must not depend on those before it.
  for (std::size_t i = count; i-- > 0;) std::swap(deck_[i], deck_[swaps_[i]]);
}

}  // namespace quorumsim::protocol
