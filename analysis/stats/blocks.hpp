#pragma once

#include <span>

#include "analysis/stats/binomial.hpp"
#include "sim/model/stretch.hpp"

/// Inference on reads that are alike in time, so that a binomial interval would be too narrow. `parts` are the counts
/// of consecutive runs of them, of about equal length.
namespace quorumsim::stats {

/// The parts are pooled into this many blocks, and only those are taken to be independent. Each is five times as long
/// as a spell that lasts a fiftieth of the whole.
inline constexpr std::size_t block_count = 10;

/// How many independent reads would leave the stale fraction as uncertain: a jackknife that leaves out one block at a
/// time. `never` if the blocks do not differ.
double effective_reads(std::span<const ReadCounts> parts);

/// A 95% interval for the stale fraction. It also allows for a kind of read too rare to have been seen among
/// `independent` of them. At least one read must have completed.
Interval block_interval(std::span<const ReadCounts> parts, double independent);

struct Halves {
  double first = 0;
  double second = 0;
  /// Of so large a difference by chance, given how the parts differ within each half.
  double p_value = 1;
};
Halves compare_halves(std::span<const ReadCounts> parts);

ReadCounts pooled(std::span<const ReadCounts> parts);

}  // namespace quorumsim::stats
