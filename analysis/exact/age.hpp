#pragma once

#include "analysis/exact/solution.hpp"
#include "sim/model/scenario.hpp"

/// The mean age of information of a workload on like replicas, for any write delay. There is a formula for writes that
/// come back to back and cancel one another (Zhong, Yates and Soljanin, 2018), and one for Poisson writes that do not.
namespace quorumsim::exact {

/// Throws Unsupported, with the key in the way, unless one of the formulas applies to the scenario's workload.
void require_age_formula(const Scenario& scenario);

/// Throws likewise.
Value mean_age_of_information(const Scenario& scenario);

}  // namespace quorumsim::exact
