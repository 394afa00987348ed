#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <iostream>

#include "app/cli/options.hpp"
#include "app/report/layout.hpp"
#include "app/report/shell.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::cli {
namespace {

namespace fs = std::filesystem;

/// This is Slurm's default MaxArraySize.
constexpr std::uint64_t max_array_tasks = 1001;
constexpr std::uint64_t default_shards = 100;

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

std::uint64_t shard_count(const Arguments& arguments, const input::Study& study) {
  std::uint64_t asked = arguments.count("--shards", 1, limits::shards).value_or(default_shards);
  if (asked > max_array_tasks) {
    notify(fmt::format("the array has {} tasks, Slurm's default limit; --jobs gives each more cores", max_array_tasks));
    asked = max_array_tasks;
  }
  const std::uint64_t shards = study::plan_shards(study, engine_of(arguments), arguments.required("--output"), asked,
                                                  arguments.has("--replace"));
  if (shards < asked && arguments.has("--shards")) notify(fmt::format("there is work for only {} tasks", shards));
  return shards;
}

/// Returns the command line of a task, without its --shard.
std::vector<std::string> task_command(const Arguments& arguments, const fs::path& output, unsigned cores) {
  const std::optional<fs::path> scenario = scenario_file(arguments);
  if (arguments.has("SCENARIO") && !fs::is_regular_file(scenario.value_or("")))
    throw InputError("every task reads the scenario, so it must be a plain file");
  std::vector<std::string> words{fs::read_symlink("/proc/self/exe"), "run"};
  if (scenario) words.push_back(fs::absolute(*scenario));
  words.insert(words.end(), {"--output", output, "--jobs", std::to_string(cores)});
  for (const std::string name : {"--engine", "--trials", "--seed", "--reference", "--set", "--plugin"}) {
    for (const std::string& value : arguments.all(name))
      words.insert(words.end(), {name, name == "--plugin" ? fs::absolute(value).string() : value});
  }
  if (arguments.has("--replace")) words.emplace_back("--replace");
  return words;
}

/// Returns a bash script that submits a job array, and a merge job that waits for it.
std::string slurm_script(const Arguments& arguments, std::uint64_t shards, unsigned cores) {
  const fs::path output = fs::absolute(arguments.required("--output"));
  const std::vector<std::string> run = task_command(arguments, output, cores);
  const std::vector<std::string> merge{run[0], "merge", output, "--jobs", std::to_string(cores)};
  // Slurm does not read quotes as a shell does, so the values of its options must need none.
  constexpr std::string_view plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-.,:@+/";
  std::string directives;
  std::string options;
  for (const std::string name : {"--time", "--partition", "--account", "--mem"}) {
    const auto value = arguments.text(name);
    if (!value) continue;
    if (value->empty() || value->find_first_not_of(plain) != std::string::npos)
      throw InputError(fmt::format("{} may hold only letters, digits and _-.,:@+/, but is {}", name, quote(*value)));
    directives += fmt::format("#SBATCH {}={}\n", name, *value);
    options += fmt::format(" {}={}", name, *value);
  }
  return fmt::format(script_template, fmt::arg("last", shards - 1), fmt::arg("shards", shards),
                     fmt::arg("cores", cores), fmt::arg("directives", directives), fmt::arg("options", options),
                     fmt::arg("run", report::shell_words(run)), fmt::arg("merge", report::shell_words(merge)),
                     fmt::arg("logs", report::shell_word((output / "slurm").string())));
}

void show_plan(const input::Study& study, Engine engine, std::uint64_t shards, unsigned cores) {
  constexpr std::size_t max_shown = 20;
  report::TextTable table{{"point", "<parameters", "trials"}};
  for (std::size_t i = 0; i < std::min(study.points.size(), max_shown); ++i) {
    const input::Point point = study.points[i];
    table.rows.push_back({std::to_string(i + 1),
                          printable(report::or_else(point.label.text, input::label_of(point.parameters))),
                          report::format_count(point.scenario.trials)});
  }
  report::write_table(std::cout, table);
  if (study.points.size() > max_shown) {
    std::cout << fmt::format("  ... and {} more\n", report::format_count(study.points.size() - max_shown));
  }
  const study::CostEstimate cost = with_heartbeat([&] { return study::estimate_cost(study, engine); });
  std::cout << fmt::format(
      "\nPoints:    {}, on --engine {}\nTasks:     {}, with --cpus-per-task={}\nEstimate:  {} core-hours, or about {} "
      "a task\n"
      "\nThe estimate is from a short sample of {} of the points on this machine, and ignores any checkpoints.\n",
      report::format_count(study.points.size()), name_of(engine), shards, cores,
      report::format_significant(cost.core_seconds / 3600, 2),
      format_rough_duration(cost.core_seconds / static_cast<double>(shards * cores)), cost.points_timed);
}

ExitStatus sbatch(const Arguments& arguments) {
  // Refuse a wrong value now, so that the tasks do not all fail after waiting in the queue.
  reference_of(arguments);
  const input::Study study = load_study(scenario_source(arguments));
  if (!arguments.has("SCENARIO") && !study.files.empty())
    throw InputError("tasks may start in another folder, so a scenario that names files must be in a file itself");
  const std::uint64_t shards = shard_count(arguments, study);
  const unsigned cores = std::max(1U, request_of(arguments).jobs);
  // A dry run makes the script too, so that it refuses the same arguments.
  const std::string script = slurm_script(arguments, shards, cores);
  if (arguments.has("--dry-run")) {
    show_plan(study, engine_of(arguments), shards, cores);
  } else {
    std::cout << script;
  }
  return ExitStatus::done;
}

}  // namespace

Command sbatch_command() {
  return {"sbatch",
          "Write a Slurm script that runs a scenario as a job array and then merges it",
          with_scenario_options({
              {"--output", "DIR", "Where the tasks keep their work, on a file system that all nodes see", Occurs::once},
              {"--shards", "N", "Tasks in the array, at most 1001 (default: 100)"},
              {"--jobs", "N", "Cores for each task (default: 1)"},
              {"--dry-run", "", "Show the points and estimate the core-hours, instead of writing the script"},
              replace_option,
              engine_option,
              reference_option,
              {"--time", "LIMIT", "Slurm's time limit for a task, such as 2:00:00"},
              {"--partition", "NAME", "Slurm's partition"},
              {"--account", "NAME", "Slurm's account"},
              {"--mem", "SIZE", "Slurm's memory for a task, such as 2G"},
          }),
          {"quorumsim sbatch scenarios/paper.json --trials 1e10 --output results/big --dry-run",
           "quorumsim sbatch scenarios/paper.json --trials 1e10 --output results/big --time 4:00:00 > job.sh"},
          sbatch};
}

}  // namespace quorumsim::cli
