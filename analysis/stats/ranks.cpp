#include "analysis/stats/ranks.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace quorumsim::stats {

std::vector<double> standard_ranks(std::span<const double> values) {
  std::vector<std::pair<double, std::size_t>> sorted;
  for (const double value : values) sorted.emplace_back(value, sorted.size());
  std::ranges::sort(sorted);
  std::vector<double> ranks(values.size());
  for (std::size_t first = 0, end = 0; first < sorted.size(); first = end) {
    while (end < sorted.size() && sorted[end].first == sorted[first].first) ++end;
    const double from_middle = (static_cast<double>(first + end) - static_cast<double>(sorted.size())) / 2;
    for (std::size_t i = first; i < end; ++i) ranks[sorted[i].second] = from_middle;
  }
  const double length = std::sqrt(std::inner_product(ranks.begin(), ranks.end(), ranks.begin(), 0.0));
  if (length == 0) return {};
  for (double& rank : ranks) rank /= length;
  return ranks;
}

}  // namespace quorumsim::stats
