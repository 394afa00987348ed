#pragma once

#include <algorithm>

#include "analysis/exact/solution.hpp"

namespace quorumsim::exact {

/// The effort that one scenario has taken. It is counted, not timed, so that a result or a refusal is the same on every
/// machine. A unit is very roughly a nanosecond, and each constant named `…_cost` is the price of one step in units.
/// Prices also decide how fine a table gets, so changing one changes the last digits of results.
class Budget {
 public:
  /// The most that one method may take.
  static constexpr double max = 2e10;

  /// `purpose` decides only the wording of the refusal.
  explicit Budget(double limit, Purpose purpose = Purpose::answer) : limit_(std::min(limit, max)), purpose_(purpose) {}

  /// Throws Unsupported once the total passes the limit.
  void add(double units) {
    spent_ += units;
    expect(0);
  }
  /// Throws now if adding so many units would pass the limit.
  void expect(double units) const {
    if (spent_ + units > limit_) give_up();
  }
  [[noreturn]] void give_up() const {
    if (purpose_ == Purpose::check)
      throw Unsupported("delays", "an exact value would cost more than the run itself; --engine exact may find one");
    refuse("delays", "these delays in reasonable time, with so many replicas, clients or times");
  }

  double spent() const { return spent_; }
  double left() const { return limit_ - spent_; }
  /// Returns a budget that counts one part by itself, within what is left of this one.
  Budget part() const { return Budget(left(), purpose_); }

 private:
  double limit_;
  Purpose purpose_;
  double spent_ = 0;
};

}  // namespace quorumsim::exact
