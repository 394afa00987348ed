#pragma once

#include "analysis/exact/quadrature/stale_reads.hpp"

namespace quorumsim::exact {

/// The rows of tabulate_stale_reads(), for a read that asks every replica and takes the first r responses. What all the
/// rows share is charged to `panel_budget`, so that the first does not seem dearer than the rest.
Table::Function with_race(const ReadModel& model, Cache& cache, Budget& budget, Budget& panel_budget);

}  // namespace quorumsim::exact
