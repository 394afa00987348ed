#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace quorumsim::cli {

struct SlurmJob {
  /// Whole command lines. The script adds --shard to `run`.
  std::vector<std::string> run;
  std::vector<std::string> merge;
  std::string log_folder;
  std::uint64_t shards = 1;
  unsigned cores = 1;
  /// Such as "--time=2:00:00", for both jobs. These must need no quotes, since Slurm does not read them as a shell
  /// does.
  std::vector<std::string> options;
};

/// A bash script that submits a job array, and a merge job that waits for it.
std::string slurm_script(const SlurmJob& job);

}  // namespace quorumsim::cli
