#include "analysis/stats/blocks.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace quorumsim::stats {
namespace {

double stale_share(const ReadCounts& counts) { return fraction(counts.stale, counts.completed); }

/// Returns the variance of the stale fraction of all the parts together, if they are independent.
double jackknife_variance(std::span<const ReadCounts> parts) {
  const ReadCounts all = pooled(parts);
  const auto count = static_cast<double>(parts.size());
  double sum = 0;
  for (const ReadCounts& part : parts) {
    if (part.completed == all.completed) return 0;
    const double change = stale_share({all.completed - part.completed, all.stale - part.stale}) - stale_share(all);
    sum += change * change;
  }
  return sum * (count - 1) / count;
}

std::vector<ReadCounts> blocks_of(std::span<const ReadCounts> parts) {
  std::vector<ReadCounts> blocks(std::min(parts.size(), block_count));
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    const std::size_t first = i * parts.size() / blocks.size();
    blocks[i] = pooled(parts.subspan(first, (i + 1) * parts.size() / blocks.size() - first));
  }
  return blocks;
}

}  // namespace

ReadCounts pooled(std::span<const ReadCounts> parts) {
  ReadCounts all;
  for (const ReadCounts& part : parts) {
    all.completed += part.completed;
    all.stale += part.stale;
  }
  return all;
}

double effective_reads(std::span<const ReadCounts> parts) {
  const double p = stale_share(pooled(parts));
  const double variance = jackknife_variance(blocks_of(parts));
  // Beyond this the blocks differ only by rounding.
  constexpr double max_reads = 1e15;
  return variance * max_reads > p * (1 - p) && p > 0 && p < 1 ? p * (1 - p) / variance : never;
}

Interval block_interval(std::span<const ReadCounts> parts, double independent) {
  const double p = stale_share(pooled(parts));
  const double unseen = proportion_interval(0, independent).high;
  const Interval for_unseen{p * (1 - unseen), p + (1 - p) * unseen};
  const double effective = effective_reads(parts);
  if (effective == never) return for_unseen;
  const Interval for_spread = effective_interval(p, effective, std::min(parts.size(), block_count));
  return {std::min(for_unseen.low, for_spread.low), std::max(for_unseen.high, for_spread.high)};
}

Halves compare_halves(std::span<const ReadCounts> parts) {
  const std::size_t half = parts.size() / 2;
  const ReadCounts first = pooled(parts.first(half));
  const ReadCounts second = pooled(parts.last(half));
  Halves halves{stale_share(first), stale_share(second)};
  if (half < 2 || first.completed == 0 || second.completed == 0) return halves;
  const double difference = std::abs(halves.first - halves.second);
  const double error = std::sqrt(jackknife_variance(parts.first(half)) + jackknife_variance(parts.last(half)));
  constexpr double rounding = 1e-8;
  if (difference > rounding)
    halves.p_value = 2 * student_tail(difference / std::max(error, rounding / 2), 2 * static_cast<double>(half - 1));
  return halves;
}

}  // namespace quorumsim::stats
