#pragma once

#include "sim/model/delays/table.hpp"
#include "sim/sampler/kernels/variates.hpp"

namespace quorumsim::sampler {

/// The same distribution, in a form from which a draw costs the same however many knots there are.
SegmentTable segment_table_of(const QuantileTable& quantiles);

}  // namespace quorumsim::sampler
