#pragma once

#include <vector>

#include "sim/model/production.hpp"
#include "sim/model/random.hpp"

namespace quorumsim::protocol {

/// Places a key on n nodes of a ring. Every set of nodes that is spread as evenly as can be over the zones is equally
/// likely, and the work does not grow with the ring.
class RingPlacer {
 public:
  RingPlacer(Ring ring, std::size_t n);

  /// Returns the node of each replica, valid until the next call.
  const std::vector<std::size_t>& place(Random& random);

 private:
  /// Appends `count` different values of first + step × i, for i below `of`.
  void draw(std::vector<std::size_t>& drawn, std::size_t count, std::size_t of, std::size_t first, std::size_t step,
            Random& random);

  Ring ring_;
  /// Every zone takes `each_` replicas, and `extra_` of the zones take one more.
  std::size_t each_;
  std::size_t extra_;
  /// The first zones, this many, have one node more than the others.
  std::size_t large_zones_;
  /// Entry j is proportional to the chance that at most j of the extra replicas are in large zones.
  std::vector<double> cumulative_;

  /// Between draws, this holds 0, 1, 2 and so on.
  std::vector<std::size_t> deck_;
  std::vector<std::size_t> swaps_;
  std::vector<std::size_t> zones_;
  std::vector<std::size_t> nodes_;
};

}  // namespace quorumsim::protocol
