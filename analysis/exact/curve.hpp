#pragma once

#include <functional>

#include "analysis/exact/solution.hpp"

namespace quorumsim::exact {

/// A probability that never rises with time. At `never` it gives its limit.
using Curve = std::function<Value(double)>;

/// Returns the smallest t ≥ 0 at which the curve is at most `level`, or `never`. The error spans every t that the
/// curve's own error allows, so it is wide where the curve is flat at that level. The search starts from `scale`.
Value first_time_at_most(const Curve& curve, double level, double scale);

/// Gives a probability an error of `relative` times itself, with a floor that allows for underflow.
Value with_relative_error(double probability, double relative);

}  // namespace quorumsim::exact
