#pragma once

#include <optional>
#include <vector>

#include "sim/model/scenario.hpp"

/// Chooses when to read, from the scenario alone. Nothing here is a measurement.
namespace quorumsim::plan {

inline constexpr double shortest_span = 1e-100;
inline constexpr double longest_span = 1e99;

/// Returns how long after the earliest possible commit a write has reached a replica with probability p.
double write_spread(const Scenario& scenario, double p);

/// Returns how long the slowest link would take to carry a write to every replica, and the slowest host to apply it.
double transfer_time(const Scenario& scenario);

/// Returns how long after its start a write has almost surely reached every replica that no fault keeps it from.
double arrival_time(const Scenario& scenario);

/// Returns how long the slowest kind of repair may take to reach a replica that missed the write, or 0 without any.
double time_to_repair(const Scenario& scenario);

/// Returns the typical time that the quickest kind of repair takes, or `never` without any.
double quickest_repair(const Scenario& scenario);

/// One occurrence of a disruption, timed from the start of the write.
struct ScheduledDisruption {
  double at;
  /// It is empty if the disruption never ends.
  std::optional<Delay> duration;
  /// It is null for a join, and for the expiry of tombstones.
  const Fault* fault = nullptr;
};

/// Lists the disruptions that do not recur. A state profile gives one for each time that it turns off.
std::vector<ScheduledDisruption> scheduled_disruptions(const Scenario& scenario);

/// Returns when each step of a profile comes. A step that comes at random is given its typical date.
std::vector<double> typical_dates(const Profile& profile);

}  // namespace quorumsim::plan
