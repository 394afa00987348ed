#include "sim/sampler/selection.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <utility>

namespace quorumsim::sampler {

Selection::Selection(std::size_t rows, std::size_t rank) : rows_(rows), result_(std::min(rank - 1, rows - rank)) {
  sort(0, std::bit_ceil(rows));
  prune();
  const bool from_the_top = result_ != rank - 1;
  if (from_the_top) {
    for (Comparator& comparator : network_) std::swap(comparator.low, comparator.high);
  }
}

Row Selection::apply(const Columns& columns, Matrix& matrix) const {
  const Row result = matrix.row(result_);
  columns.sort(network_, result.size(), matrix.all());
  return result;
}

// Puts the smallest of `count` rows in order, as far as the result's rank. `count` is a power of two; rows past the
// last act as infinities, which never move.
void Selection::sort(std::size_t first, std::size_t count) {
  if (count == 1 || first >= rows_) return;
  const std::size_t half = count / 2;
  sort(first, half);
  sort(first + half, half);
  if (first + half < rows_) merge(first, first + half, std::min(half, std::bit_ceil(result_ + 1)));
}

// The odd-even merge of two sorted runs of `count` rows each, as if they lay end to end.
void Selection::merge(std::size_t left, std::size_t right, std::size_t count) {
  const auto row = [&](std::size_t i) { return static_cast<std::uint32_t>(i < count ? left + i : right + i - count); };
  for (std::size_t gap = count; gap > 0; gap /= 2) {
    for (std::size_t group = gap % count; group + gap < 2 * count; group += 2 * gap) {
      for (std::size_t i = group; i < group + gap && row(i + gap) < rows_; ++i) {
        network_.push_back({row(i), row(i + gap)});
      }
    }
  }
}

// Works back from the result, keeping the steps that feed it.
void Selection::prune() {
  std::vector<char> needed(rows_, 0);
  needed[result_] = 1;
  auto kept = network_.rbegin();
  for (auto step = network_.rbegin(); step != network_.rend(); ++step) {
    if (needed[step->low] == 0 && needed[step->high] == 0) continue;
    needed[step->low] = needed[step->high] = 1;
    *kept++ = *step;
  }
  network_.erase(network_.begin(), kept.base());
}

}  // namespace quorumsim::sampler
