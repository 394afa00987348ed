#pragma once

#include <span>
#include <vector>

namespace quorumsim::stats {

/// Returns the rank of each value, equal ones sharing their mean, shifted and scaled so that Spearman's correlation of
/// two such lists is their dot product. The list is empty if all the values are equal.
std::vector<double> standard_ranks(std::span<const double> values);

}  // namespace quorumsim::stats
