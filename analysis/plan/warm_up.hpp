#pragma once

#include "sim/model/scenario.hpp"

/// Plans a workload's independent replications, and the warm-up with which each begins.
namespace quorumsim::plan {

struct WarmUp {
  double length;
  /// Whether it would have to be longer, but would then take more than a million operations.
  bool is_cut_short;
};

/// Returns a warm-up after which a replication has forgotten that it began with all replicas agreeing and idle. Output
/// folders of format 1 were run with a shorter one, which did not wait for sessions and retries.
WarmUp default_warm_up(const Scenario& scenario, const Workload& load, bool as_in_format_1);

/// Returns when in the warm-up reads have to begin.
double start_of_reads(const Scenario& scenario, const Workload& load);

/// Returns whether something happens at a set time, so that each replication has to replay the whole duration.
bool has_schedule(const Scenario& scenario);

/// Returns the number of replications, and sets their duration.
std::uint64_t plan_replications(const Scenario& scenario, Workload& load);

}  // namespace quorumsim::plan
