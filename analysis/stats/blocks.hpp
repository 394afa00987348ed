#pragma once

#include <span>

#include "analysis/stats/binomial.hpp"
#include "sim/model/stretch.hpp"

/// Inference on reads that are correlated in time, for which a binomial interval would be too narrow. `parts` are the
/// counts of consecutive runs of them, of about equal length.
namespace quorumsim::stats {

/// The parts are pooled into ten blocks, which are taken to be independent. That is valid for correlation times up to
/// 2% of the whole.
inline constexpr std::size_t block_count = 10;

/// Returns how many independent reads would leave the stale fraction as uncertain, by a jackknife over the blocks. It
/// is `never` if the blocks do not differ.
double effective_reads(std::span<const ReadCounts> parts);

/// Returns a 95% interval for the stale fraction. It also allows for a kind of read too rare to have been seen among
/// `independent` of them. At least one read must have completed.
Interval block_interval(std::span<const ReadCounts> parts, double independent);

/// The stale fractions of the first half of the parts and of the second.
struct Halves {
  double first = 0;
  double second = 0;
  /// The chance of so large a difference, given how the parts differ within each half.
  double p_value = 1;
};
Halves compare_halves(std::span<const ReadCounts> parts);

ReadCounts pooled(std::span<const ReadCounts> parts);

}  // namespace quorumsim::stats
