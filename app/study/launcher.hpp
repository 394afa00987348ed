#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "app/study/shards.hpp"

namespace quorumsim::study {

struct Shard {
  std::uint64_t index = 0;
  Split split;
  /// For the user, where the split is not the one that the launcher's variables suggest.
  std::string note;
};

using Environment = std::map<std::string, std::string, std::less<>>;

Environment process_environment();

/// Reads the value of --shard: "I/N", or "auto" for the variables of Slurm, an MPI launcher or PBS. `recorded` is the
/// split that the output folder was last run with. Throws InputError rather than guess.
Shard choose_shard(std::string_view text, const std::optional<Split>& recorded, const Environment& environment);

}  // namespace quorumsim::study
