#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "sim/support/digest.hpp"

namespace quorumsim {

/// Counter-based random numbers (Philox 4×64). Every (key, stream, substream) is an independent sequence that costs
/// nothing to start, so a trial's draws need not depend on which process runs it or on what ran before.
class Random {
 public:
  Random(Digest key, std::uint64_t stream, std::uint64_t substream = 0)
      : key_(key), counter_{0, stream, substream, 0} {}

  /// Returns the start of another independent sequence that belongs to this one. `name` is above 0.
  Random branch(std::uint64_t name) const {
    Random other(key_, counter_[1], counter_[2]);
    other.counter_[3] = name;
    return other;
  }

  std::uint64_t bits() {
    if (used_ == buffer_.size()) refill();
    return buffer_[used_++];
  }

  /// Draws uniformly from (0, 1), in steps of 2^-53.
  double uniform() { return static_cast<double>((bits() >> 11) | 1) * 0x1p-53; }

  /// Draws uniformly from 0 … count − 1.
  std::size_t below(std::size_t count) {
    return static_cast<std::size_t>((static_cast<__uint128_t>(bits()) * count) >> 64);
  }

  template <class Item>
  void shuffle(std::vector<Item>& items) {
    for (std::size_t left = items.size(); left > 1; --left) std::swap(items[left - 1], items[below(left)]);
  }
  bool chance(double probability) { return uniform() < probability; }

  /// Draws with mean 1. The tail is right down to a probability of 2^-63.
  double exponential();
  /// Draws with mean 0 and variance 1.
  double normal();
  /// Draws with scale 1.
  double gamma(double shape);

 private:
  void refill();

  Digest key_;
  std::array<std::uint64_t, 4> counter_;
  std::array<std::uint64_t, 4> buffer_{};
  std::size_t used_ = buffer_.size();
};

}  // namespace quorumsim
