#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <iostream>

#include "app/cli/options.hpp"
#include "app/cli/slurm_script.hpp"
#include "app/report/layout.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::cli {
namespace {

namespace fs = std::filesystem;

/// Slurm's default MaxArraySize.
constexpr std::uint64_t max_array_tasks = 1001;
constexpr std::uint64_t default_shards = 100;

std::uint64_t shard_count(const Arguments& arguments, const input::Study& study) {
  std::uint64_t asked = arguments.count("--shards", 1, limits::shards).value_or(default_shards);
  if (asked > max_array_tasks) {
    notify(fmt::format("the array has {} tasks, Slurm's default limit; --jobs gives each more cores", max_array_tasks));
    asked = max_array_tasks;
  }
  const std::uint64_t shards = study::plan_shards(study, engine_of(arguments), arguments.all("--output").at(0), asked,
                                                  arguments.has("--replace"));
  if (shards < asked && arguments.has("--shards")) notify(fmt::format("there is work for only {} tasks", shards));
  return shards;
}

std::vector<std::string> slurm_options(const Arguments& arguments) {
  constexpr std::string_view plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-.,:@+/";
  std::vector<std::string> options;
  for (const std::string name : {"--time", "--partition", "--account", "--mem"}) {
    const auto value = arguments.text(name);
    if (!value) continue;
    if (value->empty() || value->find_first_not_of(plain) != std::string::npos) {
      throw InputError(fmt::format("{} may hold only letters, digits and _-.,:@+/, but is {}", name, quote(*value)));
    }
    options.push_back(name + "=" + *value);
  }
  return options;
}

SlurmJob job_of(const Arguments& arguments, std::uint64_t shards) {
  const std::optional<fs::path> scenario = scenario_file(arguments);
  if (arguments.has("SCENARIO") && !fs::is_regular_file(scenario.value_or("")))
    throw InputError("every task reads the scenario, so it must be a plain file");
  const std::string program = fs::read_symlink("/proc/self/exe");
  const fs::path output = fs::absolute(arguments.all("--output").at(0));
  const unsigned cores = std::max(1U, request_of(arguments).jobs);
  SlurmJob job{{program, "run", "--output", output, "--jobs", std::to_string(cores)},
               {program, "merge", output, "--jobs", std::to_string(cores)},
               output / "slurm",
               shards,
               cores,
               slurm_options(arguments)};
  if (scenario) job.run.insert(job.run.begin() + 2, fs::absolute(*scenario));
  for (const std::string name : {"--engine", "--trials", "--seed", "--reference", "--set"}) {
    for (const std::string& value : arguments.all(name)) job.run.insert(job.run.end(), {name, value});
  }
  if (arguments.has("--replace")) job.run.emplace_back("--replace");
  return job;
}

void show_plan(const input::Study& study, Engine engine, const SlurmJob& job) {
  constexpr std::size_t max_shown = 20;
  report::TextTable table({"point", "<parameters", "trials"});
  for (std::size_t i = 0; i < std::min(study.points.size(), max_shown); ++i) {
    const input::Point point = study.points[i];
    table.add_row({std::to_string(i + 1), point.parameters.members().empty() ? "" : printable(point.parameters.dump()),
                   report::grouped(point.scenario.trials)});
  }
  table.write(std::cout);
  if (study.points.size() > max_shown) {
    std::cout << fmt::format("  ... and {} more\n", report::grouped(study.points.size() - max_shown));
  }
  const study::CostEstimate cost = with_heartbeat([&] { return study::estimate_cost(study, engine); });
  std::cout << fmt::format(
      "\nPoints:    {}, on --engine {}\nTasks:     {}, with --cpus-per-task={}\nEstimate:  {} core-hours, or about {} "
      "a task\n"
      "\nThe estimate is from a short sample of {} of the points on this machine, and counts stored work too.\n",
      report::grouped(study.points.size()), name_of(engine), job.shards, job.cores,
      report::format_significant(cost.core_seconds / 3600, 2),
      rough_duration(cost.core_seconds / static_cast<double>(job.shards * job.cores)), cost.points_timed);
}

ExitStatus sbatch(const Arguments& arguments) {
  // Better to hear of a wrong value now than from every task, after the queue.
  reference_of(arguments);
  const input::Study study = load_study(scenario_source(arguments));
  if (!arguments.has("SCENARIO") && !study.files.empty())
    throw InputError("tasks may start in another folder, so a scenario that names files must be in a file itself");
  const SlurmJob job = job_of(arguments, shard_count(arguments, study));
  if (arguments.has("--dry-run")) {
    show_plan(study, engine_of(arguments), job);
  } else {
    std::cout << slurm_script(job);
  }
  return ExitStatus::done;
}

}  // namespace

Command sbatch_command() {
  return {"sbatch",
          "Write a Slurm script that runs a scenario as a job array and then merges it",
          with_scenario_options({
              {.name = "--output",
               .placeholder = "DIR",
               .help = "Where the tasks keep their work, on a file system that all nodes see",
               .required = true},
              {"--shards", "N", "Tasks in the array, at most 1001 (default: 100)"},
              {"--jobs", "N", "Cores a task (default: 1)"},
              {"--dry-run", "", "Show the points and estimate the core-hours, instead of writing the script"},
              replace_option(),
              engine_option(),
              reference_option(),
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
