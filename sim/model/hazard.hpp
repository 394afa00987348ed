#pragma once

#include <functional>
#include <vector>

#include "sim/model/delay.hpp"
#include "sim/support/guide_table.hpp"

namespace quorumsim {

/// A table of a delay's cumulative hazard, H(x) = −log P(X > x), and so of its inverse too. A lookup takes a few
/// nanoseconds for any distribution. Both P(X > x) and P(X ≤ x) have a relative error of about 2e-5.
class HazardTable {
 public:
  /// The table ends where the hazard reaches this, at a probability of about 1e-48.
  static constexpr double max_hazard = 110;

  explicit HazardTable(const Delay& delay);
  /// Tabulates a hazard that is 0 below the first of `values`, none of which is negative. It adds values between those
  /// until straight lines are accurate enough.
  HazardTable(const std::function<double(double)>& hazard, std::vector<double> values);

  /// Returns the table of the time from a random instant to the next of a series of events, whose intervals have this
  /// table and this tail index.
  HazardTable residual(double tail_index) const;

  /// Returns `never` from the end of the table on.
  double hazard_at(double x) const {
    if (x < values_.front() || x >= values_.back()) return x < values_.front() ? 0 : never;
    return interpolate(values_, by_value_, hazards_, x);
  }
  /// Returns the value at which the hazard passes `hazard`. For a unit exponential, that is a draw of the delay.
  double value_at(double hazard) const {
    return hazard >= hazards_.back() ? values_.back() : interpolate(hazards_, by_hazard_, values_, hazard);
  }

 private:
  /// Returns the index of the first entry above `x`, which must lie below the last.
  static std::size_t index_above(const std::vector<double>& list, const GuideTable& guide, double x) {
    std::size_t index = guide.start_for(x);
    for (int tries = 0; tries < 4; ++tries, ++index) {
      if (list[index] > x) return index;
    }
    return static_cast<std::size_t>(std::upper_bound(list.begin(), list.end(), x) - list.begin());
  }
  static double interpolate(const std::vector<double>& from, const GuideTable& guide, const std::vector<double>& to,
                            double x) {
    const std::size_t i = index_above(from, guide, x);
    return to[i - 1] + (to[i] - to[i - 1]) * ((x - from[i - 1]) / (from[i] - from[i - 1]));
  }
  void extend_to(const std::function<double(double)>& hazard, double x, double at_x);

  std::vector<double> values_;
  std::vector<double> hazards_;
  GuideTable by_value_;
  GuideTable by_hazard_;
};

/// Returns −log P(X > x), with all its digits in either tail.
double cumulative_hazard(const Delay& delay, double x);

}  // namespace quorumsim
