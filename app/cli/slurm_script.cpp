#include "app/cli/slurm_script.hpp"

#include <fmt/format.h>

#include <string_view>

#include "app/report/shell.hpp"

namespace quorumsim::cli {
namespace {

constexpr std::string_view script_template = R"bash(#!/bin/bash
# Written by quorumsim sbatch.
#   bash THIS_FILE        submits the array, and a merge job that waits for it
#   bash THIS_FILE 3,7-9  submits only those tasks again, and another merge job
# sbatch THIS_FILE and sbatch --array=3,7-9 THIS_FILE also work, where a job may submit jobs.
#SBATCH --job-name=quorumsim
#SBATCH --array=0-{last}
#SBATCH --ntasks=1
#SBATCH --cpus-per-task={cores}
#SBATCH --requeue
#SBATCH --open-mode=append
{directives}set -euo pipefail

run=({run})
merge=({merge})
merge_options=(--job-name=quorumsim-merge --ntasks=1 --cpus-per-task={cores}{options})
logs={logs}

# It runs however the array ends, so that its log can say which tasks are missing.
submit_merge() {{
  printf '#!/bin/bash\nexec %s\n' "$(printf '%q ' "${{merge[@]}}")" |
    sbatch --parsable "${{merge_options[@]}}" --dependency="afterany:$1" --chdir="$logs" --output=merge-%j.out
}}

mkdir -p -- "$logs"
if [[ -z ${{SLURM_ARRAY_TASK_ID:-}} ]]; then
  array=$(sbatch --parsable --array="${{1:-0-{last}}}" --chdir="$logs" --output=task-%a.out "$(realpath -- "$0")" merge-submitted)
  array=${{array%%;*}}
  merging=$(submit_merge "$array")
  echo "Submitted the array as job $array, and the merge as job ${{merging%%;*}}. Their logs go to $logs"
  exit
fi

if [[ $# == 0 && $SLURM_ARRAY_TASK_ID == "${{SLURM_ARRAY_TASK_MIN:-}}" && ${{SLURM_RESTART_COUNT:-0}} == 0 ]]; then
  submit_merge "$SLURM_ARRAY_JOB_ID" || echo "Could not submit the merge job; run it when the array ends." >&2
fi
# The count of shards is written out, so that it stays the same when only some tasks are submitted.
exec "${{run[@]}}" --shard "$SLURM_ARRAY_TASK_ID/{shards}"
)bash";

}  // namespace

std::string slurm_script(const SlurmJob& job) {
  std::string directives;
  std::string options;
  for (const std::string& option : job.options) {
    directives += "#SBATCH " + option + "\n";
    options += " " + option;
  }
  return fmt::format(script_template, fmt::arg("last", job.shards - 1), fmt::arg("shards", job.shards),
                     fmt::arg("cores", job.cores), fmt::arg("directives", directives), fmt::arg("options", options),
                     fmt::arg("run", report::shell_words(job.run)), fmt::arg("merge", report::shell_words(job.merge)),
                     fmt::arg("logs", report::shell_word(job.log_folder)));
}

}  // namespace quorumsim::cli
