#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "sim/model/delay.hpp"

namespace quorumsim {

/// A value that changes in steps, as one of SimGrid's profiles describes it. Times are in the scenario's unit.
struct Profile {
  /// Each step comes at a set date, or else a random time after the one before. One of these two lists is empty.
  std::vector<double> dates;
  std::vector<Delay> gaps;
  /// Likewise, each step sets either a fixed value or a random one.
  std::vector<double> values;
  std::vector<Delay> random_values;
  /// If it loops, this is the time from its last step to its next start.
  std::optional<double> loop_after;

  std::size_t steps() const { return std::max(dates.size(), gaps.size()); }

  /// Returns the mean time from its start to its end or, if it loops, to its next start.
  double length() const {
    double length = loop_after.value_or(0) + (dates.empty() ? 0 : dates.back());
    for (const Delay& gap : gaps) length += gap.mean();
    return length;
  }

  /// Returns the largest value. For a random profile, that is its 1 − 1e-9 quantile.
  double highest() const {
    double highest = values.empty() ? 0 : std::ranges::max(values);
    for (const Delay& value : random_values) highest = std::max(highest, value.quantile(1 - 1e-9));
    return highest;
  }
};

/// A property of a host or a link that follows a profile.
struct Varying {
  /// A state is 1 for on and 0 for off, a speed is a share of the host's own, and a bandwidth is in bytes a second.
  enum class What { host_state, host_speed, link_state, link_latency, link_bandwidth };

  What what = What::host_state;
  /// This is an index into Network::hosts or Network::links.
  std::size_t index = 0;
  /// This is an index into Network::profiles. Properties that share a profile change together.
  std::size_t profile = 0;

  bool is_state() const { return what == What::host_state || what == What::link_state; }
  bool is_of_host() const { return what <= What::host_speed; }
};

}  // namespace quorumsim
