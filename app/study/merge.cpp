#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <map>
#include <set>
#include <string>
#include <utility>

#include "app/scenario/path.hpp"
#include "app/study/checkpoint/folder.hpp"
#include "app/study/points.hpp"
#include "app/study/result_files.hpp"
#include "app/study/workers/jobs.hpp"

namespace quorumsim::study {
namespace {

/// Returns a key that orders folders by their points, and then by their trials.
std::pair<std::size_t, double> size_of(const Folder& folder) {
  double trials = 0;
  for (const Assignment& point : folder.manifest().points) trials += static_cast<double>(point.trials.count);
  return {folder.manifest().points.size(), trials};
}

std::set<std::string> swept_paths(const input::Study& study) {
  std::set<std::string> paths;
  const Point first = study.points[0];
  for (const Json::Member& member : first.parameters.members()) paths.insert(member.key);
  return paths;
}

/// Points of two folders are the same if they have this key in common. Two swept values that give one model differ.
std::pair<Digest, std::string> identity(const Assignment& assignment, const Point& point,
                                        const std::set<std::string>& paths) {
  const Json resolved = point.resolved.unpack();
  Json::Array values;
  for (const std::string& path : paths) values.push_back(input::Path(path, {}).value_in(resolved));
  values.emplace_back(point.label.covers ? point.label.text : "");
  return {assignment.digest, Json(values).dump()};
}

/// Adds a point's records to an empty tally, and applies the stopping rule at the same numbers of trials as the run
/// did. Returns false if any trials are missing.
bool gather(Tally& tally, const Scenario& scenario, const Assignment& whole, const std::optional<StoppingRule>& until,
            Checkpoint& checkpoint) {
  std::optional<std::uint64_t> end = until ? until->next_look(0, whole.block) : whole.trials.count;
  while (end) {
    const auto cover = checkpoint.cover(whole.digest, {tally.trials, *end - tally.trials}, whole.block);
    for (const Checkpoint::Record& record : cover.records) tally.merge(checkpoint.load(record));
    if (!cover.missing.empty()) return false;
    end = until ? until->next(scenario, tally, whole.block) : std::nullopt;
  }
  return true;
}

[[noreturn]] void refuse_unfinished(const std::string& what, Checkpoint& checkpoint) {
  const auto damage = checkpoint.damage();
  throw InputError(what + (damage ? "\n" + *damage + "." : "") +
                   "\n`merge --partial` gives the result of the finished trials.");
}

std::string describe_missing(const Folder& folder, const std::vector<std::uint64_t>& shards) {
  const auto split = folder.split();
  if (!split) return folder.name() + " is unfinished; run the same command again";
  const std::string tasks = split->task_list(shards);
  const std::string indices = Split().task_list(shards);
  return fmt::format("{} is missing {} of {} shards{}; resubmit with sbatch --array={}", folder.name(), shards.size(),
                     split->shards, tasks == indices ? "" : fmt::format(" (--shard I/N with I in {})", indices), tasks);
}

/// The checkpoints of one output folder or several, as one study.
class MergedCheckpoints {
 public:
  /// Throws InputError unless the folders differ only in labels, trials and swept values.
  explicit MergedCheckpoints(std::span<const std::filesystem::path> paths) : folders_(paths.begin(), paths.end()) {
    const auto largest = std::ranges::max_element(folders_, {}, size_of);
    std::rotate(folders_.begin(), largest, largest + 1);
    study_ = folders_.front().study();
    wholes_ = manifest().points;
    is_outdated_ = std::ranges::any_of(folders_, &Folder::is_outdated);

    const input::Study leading = folders_.size() > 1 ? study_ : input::Study();
    for (const Folder& folder : std::span(folders_).subspan(1)) {
      folder.require_room_for(manifest(), leading);
      const Manifest& other = folder.manifest();
      folders_.front().refuse_to_mix_with(other.build);
      if (other.until_error != manifest().until_error ||
          (other.until_error && other.points[0].trials != wholes_[0].trials)) {
        throw InputError(fmt::format("{} and {} were run with different --until-error or --max-trials",
                                     folders_.front().name(), folder.name()));
      }
      if (other.points != manifest().points || other.scenario != manifest().scenario) add_points_of(folder);
    }
  }

  /// The engine and the stopping rule are the folders' own.
  Result result(const MergeRequest& request, unsigned jobs, Observer& observer) const {
    RunOptions options{{manifest().engine, jobs}, request.reference.value_or(manifest().reference)};
    // A folder of the first format keeps the verdicts that it had.
    options.asks_sampler = !manifest().from_format_1;
    // For an outdated folder, this release's exact values would be those of another model, or of other data.
    options.check = request.check && !is_outdated_;
    if (const auto error = manifest().until_error) options.until = {*error, wholes_[0].trials.count, options.engine};
    Result result{header_of(study_), options.reference};
    if (options.engine == Engine::exact) {
      result.points = run_points(study_, study_.points, options, observer);
      return result;
    }

    Checkpoint checkpoint(logs(), manifest().origin());
    if (!request.allow_partial && !options.until) require_all_shards(checkpoint);
    Assessor assessor(wholes_.size(), options);
    std::atomic<bool> partial = false;
    for_each_point(wholes_.size(), options.jobs, observer, [&](unsigned job, std::size_t i) {
      const Point point = study_.points[i];
      Tally tally(point.scenario);
      const bool is_complete = gather(tally, point.scenario, wholes_[i], options.until, checkpoint);
      if (!is_complete && !request.allow_partial) {
        refuse_unfinished(folders_.front().name() + " is unfinished; run the same command again", checkpoint);
      }
      PointResult found = assessor.assess(job, point.scenario, tally, wholes_[i].block);
      if (is_outdated_) {
        found.check.reason = "the trials are from before a correction";
        found.warn("these trials are from a release that has since been corrected for this scenario; run it again");
      }
      if (!is_complete) {
        partial = true;
        found.notes.emplace_back("partial: some of this point's trials are missing");
      }
      assessor.keep(i, point, std::move(found));
    });
    result.points = assessor.judge();
    result.partial = partial;
    if (const auto damage = checkpoint.damage(); damage && result.partial) observer.on_note(*damage);
    const bool draws_alike = manifest().build.draws_like(Build::current(options.engine));
    if (!draws_alike) result.notices.push_back("the trials were run by " + manifest().build.describe());
    // Another build's first stale trial need not be among the trials that were counted.
    if (!request.metrics_only && draws_alike && !is_outdated_) add_stale_trial(result, study_.points, observer);
    return result;
  }

  /// Makes `destination` hold all of the work, under the manifest of the largest folder.
  void copy_to(Folder destination, bool replace, Observer& observer) const {
    destination.require_room_for(manifest(), study_);
    if (!replace) destination.refuse_smaller(manifest());
    destination.admit(manifest(), study_);
    for (const std::filesystem::path& log : logs()) destination.import_log(log);
    if (wholes_ == manifest().points) return;
    observer.on_note(
        destination.name() +
        " has all the work, but the scenario of only the largest folder, so merging it alone gives fewer points "
        "or trials than this; to get them all again, run a scenario that asks for them into it");
  }

 private:
  /// Returns the manifest of the folder that asks for the most, which gives the labels and the order of the points.
  const Manifest& manifest() const { return folders_.front().manifest(); }

  void add_points_of(const Folder& folder) {
    const input::Study study = folder.study();
    std::set<std::string> paths = swept_paths(study_);
    const bool same_paths = swept_paths(study) == paths;
    // Across different sweeps only the model can be compared, and the trials, which are no part of it.
    if (!same_paths) std::erase_if(paths, [](const std::string& path) { return path != "trials"; });
    std::map<std::pair<Digest, std::string>, std::size_t> known;
    for (const Assignment& whole : wholes_)
      known.emplace(identity(whole, study_.points[whole.point], paths), whole.point);

    const std::size_t points_before = wholes_.size();
    for (const Assignment& other : folder.manifest().points) {
      const auto [entry, is_new] = known.try_emplace(identity(other, study.points[other.point], paths), wholes_.size());
      const std::size_t index = entry->second;
      if (is_new && !same_paths) {
        throw InputError(fmt::format("{} and {} sweep different paths, so their points do not make one result",
                                     folders_.front().name(), folder.name()));
      }
      if (is_new && index == points_before) {
        // A shared point is no proof: w = 2 and w = "quorum" agree at n = 3 and differ at n = 5.
        input::Study from_here = study;
        from_here.points = std::vector{study.points[other.point]};
        folders_.front().require_same_scenario(from_here);
      }
      if (is_new) {
        study_.points.push_back(study.points[other.point]);
        wholes_.push_back({index, other.digest, other.trials, other.block});
      } else if (other.trials.count > wholes_[index].trials.count) {
        Point longer = study_.points[index];
        longer.scenario.trials = other.trials.count;
        longer.show("trials", other.trials.count);
        study_.points.replace(index, std::move(longer));
        wholes_[index].trials = other.trials;
      }
    }
  }

  std::vector<std::filesystem::path> logs() const {
    std::vector<std::filesystem::path> all;
    for (const Folder& folder : folders_) {
      for (std::filesystem::path& log : folder.logs()) all.push_back(std::move(log));
    }
    return all;
  }

  void require_all_shards(Checkpoint& checkpoint) const {
    for (const Folder& folder : folders_) {
      const bool checked = &folder != &folders_.front() && folder.manifest().points == manifest().points;
      if (checked) continue;
      const auto missing =
          missing_shards(folder.manifest().points, folder.split().value_or(Split()).shards, checkpoint);
      if (!missing.empty()) refuse_unfinished(describe_missing(folder, missing), checkpoint);
    }
  }

  std::vector<Folder> folders_;
  /// This has the points of all the folders.
  input::Study study_;
  /// This has all the trials of each point.
  std::vector<Assignment> wholes_;
  bool is_outdated_ = false;
};

/// Returns the result that a lone folder holds, if this release refuses the scenario or a file that an earlier one
/// read.
std::optional<Result> result_of_refused(const MergeRequest& request) {
  if (request.folders.size() > 1 || request.output) return std::nullopt;
  const Folder folder(request.folders[0]);
  if (!folder.is_outdated() || !std::filesystem::exists(folder.path() / Folder::result_json)) return std::nullopt;
  try {
    folder.study();
    return std::nullopt;
  } catch (const InputError& error) {
    AnyResult stored = read_result(folder.path() / Folder::result_json);
    if (!std::holds_alternative<Result>(stored)) throw;
    Result result = std::get<Result>(std::move(stored));
    result.notices.push_back(std::string("this is the stored result, of a scenario that is now refused: ") +
                             error.what());
    return result;
  }
}

}  // namespace

Result merge(const MergeRequest& request, Observer& observer) {
  if (request.replace && !request.output)
    throw InputError("--replace needs --output, the folder whose request it replaces");
  refuse_idle_reference(request.check, request.reference);
  const RunClock clock(request);
  if (std::optional<Result> stored = result_of_refused(request)) return *std::move(stored);
  const MergedCheckpoints merged(request.folders);
  Result result = merged.result(request, clock.jobs(), observer);
  result.run = clock.record();

  if (request.output) {
    merged.copy_to(Folder(*request.output), request.replace, observer);
    write_result_files(*request.output, result, observer);
  } else if (request.folders.size() == 1 && !result.partial && !request.metrics_only) {
    if (access(request.folders[0].c_str(), W_OK) == 0) {
      write_result_files(request.folders[0], result, observer);
    } else {
      observer.on_note("the folder is read-only, so no result is written there; --output names another");
    }
  }
  return result;
}

}  // namespace quorumsim::study
