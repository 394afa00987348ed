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
  const __int128_t size = static_cast<__int128_t>(bits % leading_one + leading_one) << (exponent % exponents_per_limb);
  limbs_[exponent / exponents_per_limb] += term < 0 ? -size : size;
}

void ExactSum::merge(const ExactSum& other) {
  for (const auto& [place, limb] : other.limbs_) limbs_[place] += limb;
}

long double ExactSum::value() const {
  long double sum = 0;
  for (const auto& [place, limb] : limbs_)
    sum += std::ldexp(static_cast<long double>(limb), static_cast<int>(place * exponents_per_limb) - exponent_bias);
  return sum;
}

void ExactSum::write(ByteWriter& writer) const {
  writer.integer(limbs_.size());
  for (const auto& [place, limb] : limbs_)
    writer.integer(place).integer(static_cast<std::uint64_t>(limb >> 64)).integer(static_cast<std::uint64_t>(limb));
}

ExactSum ExactSum::read(ByteReader& reader) {
  ExactSum sum;
  for (std::size_t left = reader.length(); left > 0; --left) {
    const std::uint64_t place = std::min(reader.integer(), 2047 / exponents_per_limb);
    const __uint128_t high = reader.integer();
    sum.limbs_[place] = static_cast<__int128_t>(high << 64 | reader.integer());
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
