#pragma once

#include <span>
#include <vector>

namespace quorumsim::stats {

/// The rank of each value, equal ones sharing their mean, shifted and scaled so that Spearman's correlation of two such
/// lists is their dot product. Empty if all the values are equal.
std::vector<double> standard_ranks(std::span<const double> values);

}  // namespace quorumsim::stats
