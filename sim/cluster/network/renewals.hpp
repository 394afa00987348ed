#pragma once

#include "sim/model/delay.hpp"
#include "sim/model/time.hpp"

namespace quorumsim::cluster {

/// The next of a series of events that come one interval after another, such as rounds of anti-entropy.
struct Renewal {
  double at;
  /// This many were passed over on the way to it. Beyond a thousand, it is their expected number.
  double skipped = 0;
};

/// Returns the first event at or after `time`, given that one was due at `missed`. If that is −`never`, the series has
/// been running for ever. Without `counts`, Renewal::skipped may be the expected number however small it is.
Renewal first_renewal_from(double time, double missed, const Delay& interval, Random& random, bool counts = false);

}  // namespace quorumsim::cluster
