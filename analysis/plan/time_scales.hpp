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

/// One occurrence of a crash, pause, partition, join or purge, timed from the start of the write.
struct ScheduledFault {
  const Fault* fault;
  double at;
  /// It is empty if the fault never ends.
  std::optional<Delay> duration;
};

/// Lists the faults that do not recur. A state profile gives one for each time that it turns off.
std::vector<ScheduledFault> scheduled_faults(const Scenario& scenario);

/// Returns when each step of a profile comes. A step that comes at random is given its typical date.
std::vector<double> typical_dates(const Profile& profile);

}  // namespace quorumsim::plan
