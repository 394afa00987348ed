#include "sim/sampler/selection.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <numeric>
#include <utility>

#include "sim/model/time.hpp"

namespace quorumsim::sampler {
namespace {

/// For a rank further than this from both ends, a network has more steps than bisection.
constexpr std::size_t deepest_network = 64;

using SortingNetwork = std::vector<Comparator>;

/// Appends the steps that merge two sorted runs of `count` rows each, as if they lay end to end.
void add_merge(SortingNetwork& network, std::size_t rows, std::size_t left, std::size_t right, std::size_t count) {
  const auto row = [&](std::size_t i) { return static_cast<std::uint32_t>(i < count ? left + i : right + i - count); };
  for (std::size_t gap = count; gap > 0; gap /= 2) {
    for (std::size_t group = gap % count; group + gap < 2 * count; group += 2 * gap) {
      for (std::size_t i = group; i < group + gap && row(i + gap) < rows; ++i)
        network.push_back({row(i), row(i + gap)});
    }
  }
}

/// Appends the steps that put in order the `depth` smallest of `count` rows. Both are powers of two. Rows past the last
/// act as infinities, which never move.
void add_sort(SortingNetwork& network, std::size_t rows, std::size_t depth, std::size_t first, std::size_t count) {
  if (count == 1 || first >= rows) return;
  const std::size_t half = count / 2;
  add_sort(network, rows, depth, first, half);
  add_sort(network, rows, depth, first + half, half);
  if (first + half < rows) add_merge(network, rows, first, first + half, std::min(half, depth));
}

/// Returns Batcher's odd-even merge sort, less the steps that cannot affect what ends in row `result`.
SortingNetwork selection_network(std::size_t rows, std::size_t result) {
  SortingNetwork network;
  add_sort(network, rows, std::bit_ceil(result + 1), 0, std::bit_ceil(rows));
  // Work back from the result, and keep the steps that feed it.
  std::vector<char> needed(rows, 0);
  needed[result] = 1;
  SortingNetwork kept;
  std::ranges::reverse(network);
  for (const Comparator step : network) {
    if (needed[step.low] == 0 && needed[step.high] == 0) continue;
    needed[step.low] = needed[step.high] = 1;
    kept.push_back(step);
  }
  return {kept.rbegin(), kept.rend()};
}

/// Numbers the doubles in ascending order.
std::int64_t ordinal_of(double value) {
  return value < 0 ? -std::bit_cast<std::int64_t>(-value) : std::bit_cast<std::int64_t>(value);
}

double value_at(std::int64_t ordinal) {
  return ordinal < 0 ? -std::bit_cast<double>(-ordinal) : std::bit_cast<double>(ordinal);
}

}  // namespace

Selection::Selection(const Kernels& kernels, std::size_t rows, std::size_t rank)
    : kernels_(kernels), rank_(rank), result_row_(std::min(rank - 1, rows - rank)) {
  if (rank == 1 || result_row_ >= deepest_network) return;
  network_ = selection_network(rows, result_row_);
  const bool from_the_top = result_row_ != rank - 1;
  if (from_the_top) {
    for (Comparator& comparator : network_) std::swap(comparator.low, comparator.high);
  }
}

void Selection::apply(ConstRow matrix, Row scratch, Row out) const {
  if (rank_ == 1) {
    kernels_.smallest(matrix, out);
  } else if (network_.empty()) {
    bisect(matrix, out);
    kernels_.smallest_above(matrix, out);
  } else {
    if (matrix.data() != scratch.data()) std::copy(matrix.begin(), matrix.end(), scratch.begin());
    kernels_.sort(network_, out.size(), scratch);
    std::copy_n(&scratch[result_row_ * out.size()], out.size(), out.begin());
  }
}

// Finds for each column a floor such that the next value above it has the rank. There are under 2^64 doubles, so it
// takes at most 64 passes whatever the values; about half as many if none are equal.
void Selection::bisect(ConstRow matrix, Row floors) const {
  const std::size_t width = floors.size();
  const auto rank = static_cast<double>(rank_);
  std::fill(floors.begin(), floors.end(), -never);
  std::vector<double> ceilings(width, never);
  std::vector<double> pivots(width, 0);
  std::vector<double> counts(width);
  while (!std::equal(floors.begin(), floors.end(), pivots.begin())) {
    kernels_.count_at_most(matrix, pivots, counts);
    for (std::size_t i = 0; i < width; ++i) {
      (counts[i] < rank ? floors[i] : ceilings[i]) = pivots[i];
      // A pivot stays on its floor once that has the right count, or no double lies between floor and ceiling.
      if (counts[i] != rank - 1) pivots[i] = value_at(std::midpoint(ordinal_of(floors[i]), ordinal_of(ceilings[i])));
    }
  }
}

}  // namespace quorumsim::sampler
