#pragma once

#include "analysis/exact/refusal.hpp"

namespace quorumsim::exact {

/// Effort is counted, not timed, so that a result or a refusal is the same on every machine. A unit is very roughly a
/// nanosecond. What is found in a cache counts as if it were computed again.
class Work {
 public:
  static constexpr double limit = 2e10;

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
