#pragma once

#include <span>

#include "analysis/exact/curve.hpp"
#include "analysis/exact/wait.hpp"

namespace quorumsim::exact {

/// A method for any four delays, on replicas that may differ, with lost writes and acks. It knows nothing of gossip or
/// erasure codes, which leave the latency as it is. It throws Unsupported past its budget.
class GeneralMethod {
 public:
  virtual ~GeneralMethod() = default;

  /// As Solution::method.
  virtual const char* name() const = 0;
  /// For w + r ≤ n, given that the write commits. The curve lasts as long as this object.
  virtual Curve staleness() = 0;
  virtual Latency latency(Operation operation, std::span<const Wait> waits) = 0;
};

}  // namespace quorumsim::exact
