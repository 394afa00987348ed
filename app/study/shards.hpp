#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "app/study/workers/schedule.hpp"

namespace quorumsim::study {

/// How many shards share a study, and how a job array numbers them.
struct Split {
  std::uint64_t shards = 1;
  std::uint64_t first_task = 0;
  std::uint64_t task_step = 1;

  std::uint64_t task_of(std::uint64_t shard) const { return first_task + shard * task_step; }
  /// The tasks of some shards, which ascend, as `sbatch --array=` takes them: "1-3,7".
  std::string task_list(std::span<const std::uint64_t> chosen) const;
  bool operator==(const Split&) const = default;
};

/// Every trial of every point.
std::vector<Assignment> whole_assignments(const Points& points, Engine engine);

/// Cuts whole points into pieces, at blocks, and deals them out evenly. A shard gets at most one piece of a point.
/// Every shard works out the same deal by itself, so it depends on nothing but these arguments.
void deal(std::span<const Assignment> wholes, std::uint64_t shards,
          const std::function<void(std::uint64_t shard, const Assignment& piece)>& give);

/// The pieces of one shard, but for those of points that are complete, perhaps from another split.
std::vector<Assignment> share_of(std::span<const Assignment> wholes, std::uint64_t shard, std::uint64_t shards,
                                 Checkpoint& checkpoint);

/// The shards that have work left, ascending.
std::vector<std::uint64_t> missing_shards(std::span<const Assignment> wholes, std::uint64_t shards,
                                          Checkpoint& checkpoint);

}  // namespace quorumsim::study
