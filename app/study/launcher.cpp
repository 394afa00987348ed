// Finds which shard this process is, from --shard or from the variables of a batch system.
#include <fmt/core.h>

#include "app/study/shards.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::study {
namespace {

[[noreturn]] void refuse(const std::string& cause, std::string_view advice = "give --shard I/N") {
  throw InputError(fmt::format("--shard auto: {}; {}", cause, advice));
}

/// The variables of a launcher, which are all counts. An empty one counts as unset.
struct Variables {
  const Environment& lookup;

  bool has(const char* name) const { return lookup(name) != nullptr && *lookup(name) != '\0'; }

  std::uint64_t get(const char* name) const {
    if (!has(name)) refuse(fmt::format("{} is not set", name));
    const auto value = parse_count(lookup(name));
    constexpr std::uint64_t max = std::uint64_t{1} << 32;
    if (!value || *value > max) refuse(fmt::format("{} is {}, which is not a count", name, quote(lookup(name))));
    return *value;
  }

  std::uint64_t get_or(const char* name, std::uint64_t fallback) const { return has(name) ? get(name) : fallback; }
};

/// A folder keeps the numbering of its array for as long as the count of shards stays.
Shard shard_of(std::uint64_t index, std::uint64_t count, const std::optional<Split>& recorded) {
  return {index, recorded && recorded->shards == count ? *recorded : Split{count}, ""};
}

/// Returns this process's shard, if it is one of the ranks that mpirun or srun has started.
std::optional<Shard> from_rank(const Variables& variables, const std::optional<Split>& recorded) {
  const auto read = [&](const char* index_name, const char* count_name) {
    const std::uint64_t index = variables.get(index_name);
    const std::uint64_t count = variables.get(count_name);
    if (index >= count) refuse(fmt::format("{} is {}, but {} is {}", index_name, index, count_name, count));
    return shard_of(index, count, recorded);
  };
  // MPI comes first: inside a Slurm job, its ranks inherit the variables of the step that started its daemons.
  if (variables.has("OMPI_COMM_WORLD_RANK")) return read("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE");
  if (variables.has("PMI_RANK")) return read("PMI_RANK", "PMI_SIZE");
  if (!variables.has("SLURM_PROCID")) return std::nullopt;
  if (variables.has("SLURM_STEP_NUM_TASKS")) return read("SLURM_PROCID", "SLURM_STEP_NUM_TASKS");
  // A batch script calls itself task 0 of all the job's tasks, though only srun would start the others.
  const bool in_job = variables.has("SLURM_JOB_ID") || variables.has("SLURM_ARRAY_TASK_ID");
  if (in_job && !variables.has("SLURM_STEP_ID") && variables.get("SLURM_PROCID") == 0) return std::nullopt;
  return read("SLURM_PROCID", "SLURM_NTASKS");
}

std::optional<std::uint64_t> index_in(const Split& split, std::uint64_t task) {
  if (task < split.first_task || (task - split.first_task) % split.task_step != 0) return std::nullopt;
  const std::uint64_t index = (task - split.first_task) / split.task_step;
  return index < split.shards ? std::optional(index) : std::nullopt;
}

std::string describe(const Split& split) {
  const std::string step = split.task_step > 1 ? fmt::format(":{}", split.task_step) : "";
  return fmt::format("{} shards, as the tasks {}-{}{}", split.shards, split.first_task, split.task_of(split.shards - 1),
                     step);
}

Shard keep_split(const Split& split, std::uint64_t task) {
  const auto index = index_in(split, task);
  if (!index) refuse(fmt::format("the folder's work is split into {}, and {} is not one", describe(split), task));
  return {*index, split,
          fmt::format("the folder's work stays split into {}, so task {} is shard {}/{}", describe(split), task, *index,
                      split.shards)};
}

Shard from_slurm_array(const Variables& variables, const std::optional<Split>& recorded) {
  const std::uint64_t task = variables.get("SLURM_ARRAY_TASK_ID");
  Split split{variables.get("SLURM_ARRAY_TASK_COUNT"), variables.get("SLURM_ARRAY_TASK_MIN"),
              variables.get_or("SLURM_ARRAY_TASK_STEP", 1)};
  if (split.shards == 0) refuse("SLURM_ARRAY_TASK_COUNT is 0");
  if (split.task_step == 0 || split.shards == 1) split.task_step = 1;
  const std::uint64_t last = variables.get_or("SLURM_ARRAY_TASK_MAX", split.task_of(split.shards - 1));
  // Slurm gives a list such as 0,2,4,6 a step of 1. An uneven list with the same ends has a task that this then
  // refuses.
  if (split.task_step == 1 && split.shards > 1 && last > split.first_task &&
      (last - split.first_task) % (split.shards - 1) == 0) {
    split.task_step = (last - split.first_task) / (split.shards - 1);
  }

  if (recorded && split != *recorded) {
    // The array's ends decide, so that all of its tasks decide alike.
    if (index_in(*recorded, split.first_task) && index_in(*recorded, last)) return keep_split(*recorded, task);
    refuse(fmt::format("the folder's work is split into {}, and the array {}-{} is not a part of that",
                       describe(*recorded), split.first_task, last),
           "to split it differently, give --shard I/N");
  }
  const auto index = index_in(split, task);
  if (!index || (!recorded && last != split.task_of(split.shards - 1))) {
    refuse(fmt::format("task {} of an array of {} tasks from {} to {} is not in an evenly spaced range", task,
                       split.shards, split.first_task, last));
  }
  return {*index, split, ""};
}

Shard from_launcher(const Variables& variables, const std::optional<Split>& recorded) {
  const auto rank = from_rank(variables, recorded);
  const char* pbs_name = variables.has("PBS_ARRAYID") ? "PBS_ARRAYID" : "PBS_ARRAY_INDEX";
  const bool slurm_array = variables.has("SLURM_ARRAY_TASK_ID");
  if ((slurm_array || variables.has(pbs_name)) && rank && rank->split.shards > 1) {
    refuse(fmt::format("this is both a task of a job array and one of {} ranks", rank->split.shards));
  }
  if (slurm_array) return from_slurm_array(variables, recorded);
  if (variables.has(pbs_name)) {
    if (recorded) return keep_split(*recorded, variables.get(pbs_name));
    refuse("PBS does not say how many tasks its array has",
           fmt::format("number N tasks from 0 and give --shard \"${}/N\"", pbs_name));
  }
  if (!rank) refuse("this is not a task of a Slurm array, of srun or of an MPI launcher");
  return *rank;
}

Shard from_fraction(std::string_view text, const std::optional<Split>& recorded) {
  const std::size_t slash = text.find('/');
  const auto index = parse_count(text.substr(0, slash));
  const auto count = slash == std::string_view::npos ? std::nullopt : parse_count(text.substr(slash + 1));
  if (!index || !count || *index >= *count) {
    throw InputError("--shard must be auto, or I/N with I from 0 to N - 1, but is " + quote(text));
  }
  return shard_of(*index, *count, recorded);
}

}  // namespace

Shard choose_shard(std::string_view text, const std::optional<Split>& recorded, const Environment& environment) {
  Shard shard = lower(trim(text)) == "auto" ? from_launcher({environment}, recorded) : from_fraction(text, recorded);
  if (shard.split.shards > limits::shards) {
    throw InputError(
        fmt::format("--shard: {} shards are more than the limit of {}", shard.split.shards, limits::shards));
  }
  return shard;
}

}  // namespace quorumsim::study
