#pragma once

#include <array>
#include <cstdint>
#include <map>

namespace quorumsim {

/// A sum of finite doubles that is never rounded, and so does not depend on the order of its terms.
struct ExactSum {
  using Limb = __int128_t;

  /// Terms of about the same exponent are added up as integers in one limb, which has room for 2^58 of them.
  std::map<std::uint64_t, Limb> limbs;

  void add(double term);
  long double value() const;
  bool operator==(const ExactSum&) const = default;
};

/// Estimates a mean as Σx / Σy, where each independent run gives one x and one y. For example, x may be a count of
/// messages, and y the time in which they were sent.
struct Ratio {
  std::uint64_t runs = 0;
  /// These are the sums of x, y, x², xy and y².
  std::array<ExactSum, 5> sums;

  void add(double x, double y = 1);
  /// Returns whether any y was above 0. If none was, there is no mean.
  bool has_mean() const { return sums[1].value() > 0; }
  double mean() const { return static_cast<double>(sums[0].value() / sums[1].value()); }
  /// Returns the variance of mean(), by the delta method. It needs two runs.
  double variance() const;
  bool operator==(const Ratio&) const = default;
};

}  // namespace quorumsim
