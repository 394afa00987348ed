#include "app/study/shards.hpp"

#include <algorithm>
#include <cmath>
#include <queue>
#include <set>
#include <tuple>

#include "sim/model/random.hpp"

namespace quorumsim::study {
namespace {

/// More pieces even out the shards, but each costs a stored tally.
constexpr double pieces_per_shard = 16;

/// Cuts a point into `count` pieces, whose lengths differ by at most one block, and returns the one at `index`.
Assignment piece_of(const Assignment& whole, std::uint64_t index, std::uint64_t count) {
  const std::uint64_t blocks = blocks_in(whole.trials.count, whole.block);
  const auto start = [&](std::uint64_t i) {
    return std::min(whole.trials.count, (blocks / count * i + std::min(i, blocks % count)) * whole.block);
  };
  return whole.part({start(index), start(index + 1) - start(index)});
}

}  // namespace

std::string Split::task_list(std::span<const std::uint64_t> chosen) const {
  std::string list;
  for (std::size_t first = 0, last = 0; first < chosen.size(); first = ++last) {
    while (last + 1 < chosen.size() && task_of(chosen[last + 1]) == task_of(chosen[last]) + 1) ++last;
    list += (first > 0 ? "," : "") + std::to_string(task_of(chosen[first]));
    if (last > first) list += "-" + std::to_string(task_of(chosen[last]));
  }
  return list;
}

void deal(std::span<const Assignment> wholes, std::uint64_t shards,
          const std::function<void(std::uint64_t, const Assignment&)>& give) {
  double total = 0;
  for (const Assignment& whole : wholes) total += whole.blocks();
  const double blocks_per_piece = total / (pieces_per_shard * static_cast<double>(shards));

  // Each piece goes to the least loaded shard, since taking turns could give one shard every costly point of a sweep.
  // A load is the blocks so far, a random tie-break, and the shard.
  using Load = std::tuple<double, std::uint64_t, std::uint64_t>;
  std::priority_queue<Load, std::vector<Load>, std::greater<>> lightest;
  for (std::uint64_t shard = 0; shard < shards; ++shard) lightest.emplace(0, shard, shard);
  Random tie_breaks({}, 0);

  std::vector<Load> served;
  for (const Assignment& whole : wholes) {
    const auto wanted = static_cast<std::uint64_t>(std::ceil(whole.blocks() / blocks_per_piece));
    const std::uint64_t count = std::min({wanted, shards, blocks_in(whole.trials.count, whole.block)});
    served.clear();
    for (std::uint64_t index = 0; index < count; ++index) {
      const auto [blocks, tie_break, shard] = lightest.top();
      lightest.pop();
      const Assignment piece = piece_of(whole, index, count);
      give(shard, piece);
      served.emplace_back(blocks + piece.blocks(), tie_breaks.bits(), shard);
    }
    for (const Load& load : served) lightest.push(load);
  }
}

std::vector<Assignment> share_of(std::span<const Assignment> wholes, std::uint64_t shard, std::uint64_t shards,
                                 Checkpoint& checkpoint) {
  std::vector<Assignment> share;
  deal(wholes, shards, [&](std::uint64_t owner, const Assignment& piece) {
    if (owner == shard && !checkpoint.holds(piece) && !checkpoint.holds(wholes[piece.point])) share.push_back(piece);
  });
  return share;
}

std::vector<std::uint64_t> missing_shards(std::span<const Assignment> wholes, std::uint64_t shards,
                                          Checkpoint& checkpoint) {
  std::vector<bool> complete;
  for (const Assignment& whole : wholes) complete.push_back(checkpoint.holds(whole));
  std::set<std::uint64_t> missing;
  deal(wholes, shards, [&](std::uint64_t owner, const Assignment& piece) {
    if (!complete[piece.point] && !checkpoint.holds(piece)) missing.insert(owner);
  });
  return {missing.begin(), missing.end()};
}

}  // namespace quorumsim::study
