#include "sim/model/random.hpp"

#include <Random123/philox.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace quorumsim {

void Random::refill() {
  const auto block =
      r123::Philox4x64()({{counter_[0]++, counter_[1], counter_[2], counter_[3]}}, {{key_.high, key_.low}});
  std::copy(block.begin(), block.end(), buffer_.begin());
  used_ = 0;
}

double Random::exponential() {
  // Near 0 a double can hold all 63 bits, and that is the end that makes the tail.
  return 0.0 - std::log(static_cast<double>(static_cast<std::int64_t>((bits() >> 1) | 1)) * 0x1p-63);
}

// Box and Muller's method.
double Random::normal() {
  const double radius = std::sqrt(2 * exponential());
  return radius * std::cos(2 * std::numbers::pi * uniform());
}

// Marsaglia and Tsang's method, with their step down for a shape below 1.
double Random::gamma(double shape) {
  if (shape < 1) {
    const double boosted = gamma(shape + 1);
    return boosted * std::exp(-exponential() / shape);
  }
  const double d = shape - 1.0 / 3;
  const double c = 1 / std::sqrt(9 * d);
  while (true) {
    const double x = normal();
    const double root = 1 + c * x;
    const double v = root * root * root;
    if (v > 0 && -exponential() < x * x / 2 + d * (1 - v + std::log(v))) return d * v;
  }
}

}  // namespace quorumsim
