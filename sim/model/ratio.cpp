#include "sim/model/ratio.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

namespace quorumsim {
namespace {

constexpr std::uint64_t exponents_per_limb = 16;
/// A double is its mantissa, taken as an integer, times 2 to the power of its stored exponent minus this.
constexpr int exponent_bias = 1075;

}  // namespace

void ExactSum::add(double term) {
  if (!std::isnormal(term)) return;
  constexpr std::uint64_t leading_one = std::uint64_t{1} << 52;
  const auto bits = std::bit_cast<std::uint64_t>(std::abs(term));
  const std::uint64_t exponent = bits / leading_one;
  const Limb size = static_cast<Limb>(bits % leading_one + leading_one) << (exponent % exponents_per_limb);
  limbs[exponent / exponents_per_limb] += term < 0 ? -size : size;
}

long double ExactSum::value() const {
  long double sum = 0;
  for (const auto& [place, limb] : limbs) {
    // A corrupt checkpoint may hold a place that no double has.
    const std::uint64_t exponent = std::min(place, 2047 / exponents_per_limb) * exponents_per_limb;
    sum += std::ldexp(static_cast<long double>(limb), static_cast<int>(exponent) - exponent_bias);
  }
  return sum;
}

void Ratio::add(double x, double y) {
  ++runs;
  const std::array terms{x, y, x * x, x * y, y * y};
  for (std::size_t i = 0; i < terms.size(); ++i) sums[i].add(terms[i]);
}

double Ratio::variance() const {
  const auto& [x, y, xx, xy, yy] = sums;
  const long double ratio = x.value() / y.value();
  const long double residuals = xx.value() - 2 * ratio * xy.value() + ratio * ratio * yy.value();
  // The products were rounded, so runs that are all alike leave a trace.
  if (residuals <= 4 * std::numeric_limits<double>::epsilon() * xx.value()) return 0;
  return static_cast<double>(residuals / y.value() / y.value() * runs / (runs - 1));
}

}  // namespace quorumsim
