#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "app/study/checkpoint/checkpoint.hpp"

namespace quorumsim::study {

/// How many shards share a study, and how a job array numbers them.
struct Split {
  std::uint64_t shards = 1;
  std::uint64_t first_task = 0;
  std::uint64_t task_step = 1;

  std::uint64_t task_of(std::uint64_t shard) const { return first_task + shard * task_step; }
  /// Lists the tasks of some shards, which must ascend, as `sbatch --array=` takes them: "1-3,7".
  std::string task_list(std::span<const std::uint64_t> chosen) const;
  bool operator==(const Split&) const = default;
};

struct Shard {
  std::uint64_t index = 0;
  Split split;
  /// If the split is not the one that the launcher's variables suggest, this tells the user so.
  std::string note;
};

/// Looks up an environment variable, as getenv() does.
using Environment = std::function<const char*(const char* name)>;

/// Reads the value of --shard: "I/N", or "auto" for the variables of Slurm, an MPI launcher or PBS. `recorded` is the
/// split that the output folder was last run with. Throws InputError rather than guess.
Shard choose_shard(std::string_view text, const std::optional<Split>& recorded, const Environment& environment);

/// Cuts whole points into pieces, at blocks, and deals them out evenly. A shard gets at most one piece of a point.
/// Every shard works out the same deal by itself, so it depends on nothing but these arguments.
void deal(std::span<const Assignment> wholes, std::uint64_t shards,
          const std::function<void(std::uint64_t shard, const Assignment& piece)>& give);

/// Returns the pieces that one shard has left to do. A point that another split has completed needs none.
std::vector<Assignment> share_of(std::span<const Assignment> wholes, std::uint64_t shard, std::uint64_t shards,
                                 Checkpoint& checkpoint);

/// Returns the shards that have work left, in ascending order.
std::vector<std::uint64_t> missing_shards(std::span<const Assignment> wholes, std::uint64_t shards,
                                          Checkpoint& checkpoint);

}  // namespace quorumsim::study
