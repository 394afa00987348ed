#include "sim/sampler/segment_table.hpp"

#include <vector>

namespace quorumsim::sampler {

SegmentTable segment_table_of(const QuantileTable& quantiles) {
  SegmentTable table;
  const auto knots = quantiles.knots();
  for (std::size_t i = 1; i < knots.size(); ++i) {
    const double probability = knots[i].probability - knots[i - 1].probability;
    if (probability == 0) continue;
    table.keep.push_back(probability);
    table.start.insert(table.start.end(), 2, knots[i - 1].value);
    table.width.insert(table.width.end(), 2, knots[i].value - knots[i - 1].value);
  }

  // Vose's construction: each cell that is under-full is topped up from one that is over-full. Those left at the end
  // are full but for rounding, and stay their own aliases.
  std::vector<std::size_t> under;
  std::vector<std::size_t> over;
  for (std::size_t cell = 0; cell < table.keep.size(); ++cell) {
    table.keep[cell] *= static_cast<double>(table.keep.size());
    (table.keep[cell] < 1 ? under : over).push_back(cell);
  }
  while (!under.empty() && !over.empty()) {
    const std::size_t cell = under.back();
    const std::size_t donor = over.back();
    under.pop_back();
    table.start[2 * cell + 1] = table.start[2 * donor];
    table.width[2 * cell + 1] = table.width[2 * donor];
    table.keep[donor] -= 1 - table.keep[cell];
    if (table.keep[donor] < 1) {
      over.pop_back();
      under.push_back(donor);
    }
  }
  return table;
}

}  // namespace quorumsim::sampler
