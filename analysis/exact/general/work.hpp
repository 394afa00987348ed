#pragma once

#include "analysis/exact/solution.hpp"

namespace quorumsim::exact {

/// The effort that one scenario has taken. It is counted, not timed, so that a result or a refusal is the same on every
/// machine. A unit is very roughly a nanosecond, and each constant named `…_work` is the price of one step in units.
/// Prices also decide how fine a table gets, so changing one changes the last digits of results.
class Work {
 public:
  static constexpr double limit = 2e10;

  /// Throws Unsupported once the total passes the limit.
  void add(double units) {
    spent_ += units;
    if (spent_ > limit) give_up();
  }
  [[noreturn]] static void give_up() {
    refuse("delays", "these delays in reasonable time, with so many replicas, clients or times");
  }
  double spent() const { return spent_; }

 private:
  double spent_ = 0;
};

}  // namespace quorumsim::exact
