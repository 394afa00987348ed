#include "app/study/merge.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <string>
#include <utility>

#include "app/study/assessor.hpp"
#include "app/study/workers/jobs.hpp"
#include "sim/support/error.hpp"

namespace quorumsim {
namespace {

/// Points first, then trials.
std::pair<std::size_t, double> size_of(const study::Folder& folder) {
  double trials = 0;
  for (const study::Assignment& point : folder.manifest().points) trials += static_cast<double>(point.trials.count);
  return {folder.manifest().points.size(), trials};
}

std::vector<std::string> swept_paths(const input::Study& study) {
  const Json parameters = Json::parse(study.points[0].parameters, "parameters");
  std::vector<std::string> paths;
  for (const Json::Member& member : parameters.members()) paths.push_back(member.key);
  std::sort(paths.begin(), paths.end());
  return paths;
}

void set_trials(Point& point, std::uint64_t trials) {
  point.scenario.trials = trials;
  Json resolved = Json::parse(point.resolved, "scenario");
  resolved.set("trials", trials);
  point.resolved = resolved.dump();
}

struct Gathered {
  Tally tally;
  bool complete = false;
};

/// Adds up a point's records, taking the same looks as the run did.
Gathered gather(const Scenario& scenario, const study::Assignment& whole, const std::optional<StoppingRule>& until,
                study::StoredWork& stored) {
  Tally tally(scenario);
  std::optional<std::uint64_t> end = until ? until->checkpoint_after(0, whole.block) : whole.trials.count;
  while (end) {
    const auto cover = stored.cover(whole.key, {tally.trials, *end - tally.trials}, whole.block);
    for (const study::StoredWork::Record& record : cover.records) tally.merge(stored.load(record));
    if (!cover.missing.empty()) return {std::move(tally), false};
    end = until ? until->next(scenario, tally, whole.block) : std::nullopt;
  }
  return {std::move(tally), true};
}

[[noreturn]] void refuse_unfinished(const std::string& what, study::StoredWork& stored) {
  const auto damage = stored.damage();
  throw InputError(what + (damage ? "\n" + *damage + "." : "") + "\n`merge --partial` gives what there is.");
}

std::string describe_missing(const study::Folder& folder, const std::vector<std::uint64_t>& shards) {
  const auto split = folder.split();
  if (!split) return folder.name() + " is unfinished; run the same command again";
  const std::string tasks = split->task_list(shards);
  const std::string indices = study::Split().task_list(shards);
  return fmt::format("{} is missing {} of {} shards{}; resubmit with sbatch --array={}", folder.name(), shards.size(),
                     split->shards, tasks == indices ? "" : fmt::format(" (--shard I/N with I in {})", indices), tasks);
}

}  // namespace

MergedWork::MergedWork(std::span<const std::filesystem::path> paths) : folders_(paths.begin(), paths.end()) {
  const auto smaller = [](const study::Folder& a, const study::Folder& b) { return size_of(a) < size_of(b); };
  const auto largest = std::max_element(folders_.begin(), folders_.end(), smaller);
  std::rotate(folders_.begin(), largest, largest + 1);
  study_ = folders_.front().study();
  wholes_ = manifest().points;

  const input::Study leading = folders_.size() > 1 ? study_ : input::Study();
  for (const study::Folder& folder : std::span(folders_).subspan(1)) {
    folder.require_room_for(manifest(), leading);
    const study::Manifest& other = folder.manifest();
    if (other.until_error != manifest().until_error ||
        (other.until_error && other.points[0].trials != wholes_[0].trials)) {
      throw InputError(fmt::format("{} and {} were run with different --until-error or --max-trials",
                                   folders_.front().name(), folder.name()));
    }
    if (other.points != manifest().points) add_points_of(folder, folder.study());
  }
}

void MergedWork::add_points_of(const study::Folder& folder, const input::Study& study) {
  const std::vector<std::string> paths = swept_paths(study_);
  const bool trials_are_swept = std::binary_search(paths.begin(), paths.end(), "trials");
  const auto identity = [&](const study::Assignment& point) {
    return std::pair(point.key, trials_are_swept ? point.trials.count : 0);
  };
  std::map<std::pair<Digest, std::uint64_t>, std::size_t> known;
  for (const study::Assignment& whole : wholes_) known.emplace(identity(whole), whole.point);

  const std::size_t points_before = wholes_.size();
  const bool same_paths = swept_paths(study) == paths;
  for (const study::Assignment& other : folder.manifest().points) {
    const auto [entry, is_new] = known.try_emplace(identity(other), wholes_.size());
    const std::size_t index = entry->second;
    if (is_new && !same_paths) {
      throw InputError(fmt::format("{} and {} sweep different paths, so their points do not make one result",
                                   folders_.front().name(), folder.name()));
    }
    if (is_new && index == points_before) {
      // A shared point is no proof: w = 2 and w = "quorum" agree at n = 3 and differ at n = 5.
      input::Study from_here = study;
      from_here.points = {study.points[other.point]};
      folders_.front().require_same_scenario(from_here);
    }
    if (is_new) {
      study_.points.push_back(study.points[other.point]);
      wholes_.push_back({index, other.key, other.trials, other.block});
    } else if (other.trials.count > wholes_[index].trials.count) {
      set_trials(study_.points[index], other.trials.count);
      wholes_[index].trials = other.trials;
    }
  }
}

std::vector<std::filesystem::path> MergedWork::logs() const {
  std::vector<std::filesystem::path> all;
  for (const study::Folder& folder : folders_) {
    for (std::filesystem::path& log : folder.logs()) all.push_back(std::move(log));
  }
  return all;
}

void MergedWork::require_all_shards(study::StoredWork& stored) const {
  for (const study::Folder& folder : folders_) {
    const bool checked = &folder != &folders_.front() && folder.manifest().points == manifest().points;
    if (checked) continue;
    const auto missing =
        missing_shards(folder.manifest().points, folder.split().value_or(study::Split()).shards, stored);
    if (!missing.empty()) refuse_unfinished(describe_missing(folder, missing), stored);
  }
}

Result MergedWork::result(RunOptions options, bool allow_partial) const {
  options.engine = manifest().engine;
  if (const auto error = manifest().until_error) options.until = {*error, wholes_[0].trials.count};
  Result result{.name = study_.name,
                .description = study_.description,
                .reference = options.reference,
                .notices = study_.notices};
  if (options.engine == Engine::exact) {
    result.points = run_points(study_.points, options);
    return result;
  }

  study::StoredWork stored(logs(), manifest().origin());
  if (!allow_partial && !options.until) require_all_shards(stored);
  Assessor assessor(study_.points, options);
  std::vector<char> complete(wholes_.size());
  study::Progress progress(options.show_progress);
  study::for_each_point(wholes_.size(), assessor.jobs(), progress, [&](unsigned job, std::size_t i) {
    const Gathered gathered = gather(study_.points[i].scenario, wholes_[i], options.until, stored);
    if (!gathered.complete && !allow_partial) {
      refuse_unfinished(folders_.front().name() + " is unfinished; run the same command again", stored);
    }
    complete[i] = static_cast<char>(gathered.complete);
    assessor.assess(job, i, gathered.tally, wholes_[i].block);
  });
  result.points = assessor.judge();
  for (std::size_t i = 0; i < complete.size(); ++i) {
    if (complete[i] != 0) continue;
    result.partial = true;
    result.points[i].notes.emplace_back("partial: some of this point's trials are missing");
  }
  if (const auto damage = stored.damage(); damage && result.partial) progress.note(*damage);
  if (!manifest().build.draws_like(study::Build::current(options.engine))) {
    result.notices.push_back("the trials were run by " + manifest().build.describe());
  }
  return result;
}

void MergedWork::copy_to(study::Folder& destination) const {
  destination.admit(manifest(), study_);
  for (const std::filesystem::path& log : logs()) destination.import_log(log);
}

}  // namespace quorumsim
