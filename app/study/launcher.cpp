#include "app/study/launcher.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include "sim/model/limits.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::study {
namespace {

[[noreturn]] void refuse(const std::string& cause, std::string_view advice = "give --shard I/N") {
  throw InputError(fmt::format("--shard auto: {}; {}", cause, advice));
}

class Variables {
 public:
  explicit Variables(const Environment& environment) : environment_(environment) {}

  bool has(std::string_view name) const {
    const auto found = environment_.find(name);
    return found != environment_.end() && !found->second.empty();
  }

  std::uint64_t get(std::string_view name) const {
    if (!has(name)) refuse(fmt::format("{} is not set", name));
    const std::string& text = environment_.find(name)->second;
    const auto value = parse_count(text);
    constexpr std::uint64_t most = std::uint64_t{1} << 32;
    if (!value || *value > most) refuse(fmt::format("{} is {}, which is not a count", name, quote(text)));
    return *value;
  }

  std::uint64_t get_or(std::string_view name, std::uint64_t fallback) const { return has(name) ? get(name) : fallback; }

 private:
  const Environment& environment_;
};

/// A folder keeps the numbering of its array for as long as the count of shards stays.
Shard shard_of(std::uint64_t index, std::uint64_t count, const std::optional<Split>& recorded) {
  return {index, recorded && recorded->shards == count ? *recorded : Split{count}, ""};
}

struct Rank {
  std::uint64_t index = 0;
  std::uint64_t count = 1;
};

std::optional<Rank> rank_of(const Variables& variables) {
  const auto read = [&](std::string_view index_name, std::string_view count_name) {
    const Rank rank{variables.get(index_name), variables.get(count_name)};
    if (rank.index >= rank.count) {
      refuse(fmt::format("{} is {}, but {} is {}", index_name, rank.index, count_name, rank.count));
    }
    return rank;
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
           "to split it anew, give --shard I/N");
  }
  const auto index = index_in(split, task);
  if (!index || (!recorded && last != split.task_of(split.shards - 1))) {
    refuse(fmt::format("task {} of an array of {} tasks from {} to {} is not in an evenly spaced range", task,
                       split.shards, split.first_task, last));
  }
  return {*index, split, ""};
}

Shard from_launcher(const Variables& variables, const std::optional<Split>& recorded) {
  const auto rank = rank_of(variables);
  const std::string_view pbs_name = variables.has("PBS_ARRAYID") ? "PBS_ARRAYID" : "PBS_ARRAY_INDEX";
  const bool slurm_array = variables.has("SLURM_ARRAY_TASK_ID");
  if ((slurm_array || variables.has(pbs_name)) && rank && rank->count > 1) {
    refuse(fmt::format("this is both a task of a job array and one of {} ranks", rank->count));
  }
  if (slurm_array) return from_slurm_array(variables, recorded);
  if (variables.has(pbs_name)) {
    if (recorded) return keep_split(*recorded, variables.get(pbs_name));
    refuse("PBS does not say how many tasks its array has",
           fmt::format("number N tasks from 0 and give --shard \"${}/N\"", pbs_name));
  }
  if (!rank) refuse("this is not a task of a Slurm array, of srun or of an MPI launcher");
  return shard_of(rank->index, rank->count, recorded);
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

Environment process_environment() {
  Environment environment;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text(*entry);
    const std::size_t equals = text.find('=');
    if (equals != std::string_view::npos) environment.emplace(text.substr(0, equals), text.substr(equals + 1));
  }
  return environment;
}

Shard choose_shard(std::string_view text, const std::optional<Split>& recorded, const Environment& environment) {
  Shard shard =
      lower(trim(text)) == "auto" ? from_launcher(Variables(environment), recorded) : from_fraction(text, recorded);
  if (shard.split.shards > limits::shards) {
    throw InputError(
        fmt::format("--shard: {} shards are more than the limit of {}", shard.split.shards, limits::shards));
  }
  return shard;
}

}  // namespace quorumsim::study
