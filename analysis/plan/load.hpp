#pragma once

#include "sim/model/scenario.hpp"

/// Estimates of how busy a workload keeps the cluster. In each, `retried` is the share of reads that make a speculative
/// retry. They serve to plan a run and to warn of an overload, and are never reported as measurements.
namespace quorumsim::plan {

/// Returns the fraction of its time that the busiest replica would need to spend serving.
double replica_load(const Scenario& scenario, const Workload& load, double retried);

/// Returns the fraction of the busiest link that writes and responses are sure to need.
double link_load(const Scenario& scenario, const Workload& load, double retried);

/// Returns the share of reads that are retried even on an idle cluster, at the least. Under load, all may be.
double surely_retried(const Scenario& scenario, const Workload& load);

/// Returns a time that is long enough for an empty queue to reach its usual length, or to fill.
double time_for_queues(const Scenario& scenario, const Workload& load, double retried);

/// Returns roughly how long a write takes to commit.
double typical_commit_time(const Scenario& scenario, const Workload& load);

}  // namespace quorumsim::plan
