// Vector types and elementary functions. kernels.cpp includes this once for each target, so it has no guard.
//
// Only correctly rounded operations are used, and no fused multiply-add, so every target gives the same bits.

#include <hwy/highway.h>

#include <bit>
#include <cstdint>
#include <numbers>

#include "sim/sampler/row.hpp"

HWY_BEFORE_NAMESPACE();
namespace quorumsim::sampler::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using RealTag = hn::ScalableTag<double>;
using WordTag = hn::RebindToUnsigned<RealTag>;
using IndexTag = hn::RebindToSigned<RealTag>;
using Reals = hn::Vec<RealTag>;
using Words = hn::Vec<WordTag>;
using Indices = hn::Vec<IndexTag>;

inline constexpr std::size_t lanes = hn::MaxLanes(RealTag{});
static_assert(max_lanes % lanes == 0);

HWY_INLINE Reals all(double value) { return hn::Set(RealTag{}, value); }
HWY_INLINE Words all_words(std::uint64_t value) { return hn::Set(WordTag{}, value); }
HWY_INLINE Reals load(ConstRow row, std::size_t at) { return hn::LoadU(RealTag{}, row.data() + at); }
HWY_INLINE void store(Reals values, Row row, std::size_t at) { hn::StoreU(values, RealTag{}, row.data() + at); }
HWY_INLINE Words bits_of(Reals values) { return hn::BitCast(WordTag{}, values); }
HWY_INLINE Reals from_bits(Words bits) { return hn::BitCast(RealTag{}, bits); }

/// Returns c0 + c1·x + c2·x² + …
template <class... Rest>
HWY_INLINE Reals polynomial(Reals x, double c0, Rest... rest) {
  if constexpr (sizeof...(rest) == 0) {
    return all(c0);
  } else {
    return all(c0) + x * polynomial(x, rest...);
  }
}

/// x = 2^exponent × (1 + s) / (1 − s), with |s| below 0.172: the first half of a logarithm.
struct Reduced {
  Reals exponent;
  Reals s;
};

HWY_INLINE Reduced reduce(Reals x) {
  // The mantissa m is taken between √½ and √2.
  constexpr std::uint64_t root_half = std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2);
  constexpr std::uint64_t one = std::bit_cast<std::uint64_t>(1.0);
  const Words moved = bits_of(x) + all_words(one - root_half);
  const Reals exponent = from_bits(hn::ShiftRight<52>(moved) | bits_of(all(0x1p52))) - all(0x1p52 + 1023);
  const Reals m = from_bits((moved & all_words((std::uint64_t{1} << 52) - 1)) + all_words(root_half));
  return {exponent, (m - all(1)) / (m + all(1))};
}

/// Returns the natural logarithm, with a relative error of 2e-15. For 0 it gives about −709.
HWY_INLINE Reals log_of(Reduced x) {
  // log m = 2 atanh s. The coefficients interpolate its series at Chebyshev nodes; two short chains beat one long one.
  const Reals s2 = x.s * x.s;
  const Reals even = polynomial(s2 * s2, 2, 0.40000000011206505, 0.22222862280108716, 0.16621817152858928);
  const Reals odd = polynomial(s2 * s2, 0.6666666666666208, 0.2857142413832416, 0.18140193802865992);
  return x.exponent * all(std::numbers::ln2) + x.s * (even + s2 * odd);
}

HWY_INLINE Reals log_of(Reals x) { return log_of(reduce(x)); }

/// Returns e^x, with a relative error of 1e-15. Beyond ±708, x counts as ±708, so the result is never 0 or infinite.
HWY_INLINE Reals exp_of(Reals x) {
  x = hn::Min(hn::Max(x, all(-708)), all(708));
  // x = k log 2 + r. Adding `rounder` leaves k in the low bits; the short part of log 2 has an exact product with k.
  constexpr double rounder = 0x1.8p52;
  constexpr double ln2_short = 0x1.62e42fep-1;
  constexpr double ln2_rest = 0x1.f473de6af278fp-30;
  const Reals rounded = x * all(std::numbers::log2e) + all(rounder);
  const Reals k = rounded - all(rounder);
  const Reals r = x - k * all(ln2_short) - k * all(ln2_rest);
  // The Padé approximant of order 6.
  const Reals even = polynomial(r * r, 665280, 75600, 840, 1);
  const Reals odd = r * polynomial(r * r, 332640, 10080, 42);
  return from_bits(bits_of((even + odd) / (even - odd)) + hn::ShiftLeft<52>(bits_of(rounded)));
}

/// Returns sin x for |x| ≤ π/2 by the Taylor series, with a relative error of 1e-15.
HWY_INLINE Reals sin_of(Reals x) {
  return x * polynomial(x * x, 1, -1 / 6.0, 1 / 120.0, -1 / 5040.0, 1 / 362880.0, -1 / 39916800.0, 1 / 6227020800.0,
                        -1 / 1307674368000.0, 1 / 355687428096000.0, -1 / 121645100408832000.0);
}

}  // namespace quorumsim::sampler::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
