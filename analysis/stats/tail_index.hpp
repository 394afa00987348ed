#pragma once

#include "sim/model/scenario.hpp"

/// A tail index is the α for which the chance that a duration passes x falls as x^−α. It is infinite for a lighter
/// tail. At 1 or below there is no finite mean, and that of a sample would be a plausible wrong number.
namespace quorumsim::stats {

/// These count only the operations that complete.
double write_latency_tail(const Scenario& scenario);
double read_latency_tail(const Scenario& scenario);
/// These apply to the reads of a workload.
double age_tail(const Scenario& scenario);
double age_of_information_tail(const Scenario& scenario);
/// This one may be lower than the true index, but is never higher.
double convergence_tail(const Scenario& scenario);

}  // namespace quorumsim::stats
