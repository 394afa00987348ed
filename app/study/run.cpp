#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <cstdlib>
#include <ostream>

#include "app/report/layout.hpp"
#include "app/report/output.hpp"
#include "app/study/checkpoint/folder.hpp"
#include "app/study/points.hpp"
#include "app/study/result_files.hpp"
#include "sim/cluster/cluster.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::study {
namespace {

namespace fs = std::filesystem;

constexpr std::uint64_t traced_trials = 10;

/// An option that would have no effect is refused, so that nobody believes that it had one.
void refuse_idle_options(const RunRequest& request) {
  const auto refuse_if = [](bool condition, const char* message) {
    if (condition) throw InputError(message);
  };
  const bool exact = request.engine == Engine::exact;
  refuse_if(request.until_error && request.shard,
            "--until-error cannot be combined with --shard, since no shard sees the whole estimate");
  refuse_if(request.until_error && exact, "--until-error needs trials, but --engine exact runs none");
  refuse_if(request.max_trials && !request.until_error, "--max-trials is the cap of --until-error; use --trials");
  refuse_if(request.shard && !request.output, "--shard needs --output, the folder where the shards keep their work");
  refuse_if(request.replace && !request.output, "--replace needs --output, the folder whose request it replaces");
  refuse_idle_reference(request.check, request.reference);
  refuse_if(request.shard && exact, "--shard splits trials, but --engine exact runs none");
}

std::optional<StoppingRule> stopping_rule(const input::Study& study, const RunRequest& request, Observer& observer) {
  if (!request.until_error) return std::nullopt;
  std::uint64_t cap = row_of(request.engine).default_max_trials;
  for (const Point& point : study.points) {
    const Scenario& scenario = point.scenario;
    if (scenario.production.workload) {
      throw InputError(study.place_of("workload") + ": --until-error does not apply to a workload; raise its duration");
    }
    if (!scenario.measure.staleness && !scenario.measure.t_visibility) {
      throw InputError(study.place_of("measure") + ": --until-error needs staleness or t_visibility to be measured");
    }
    cap = std::max(cap, scenario.trials);
  }
  if (study.points[0].parameters.find("trials") != nullptr) {
    throw InputError(study.place_of("sweep.trials") + ": --until-error chooses the trials, so they cannot be swept");
  }
  const StoppingRule rule{*request.until_error, request.max_trials.value_or(cap), request.engine};
  observer.on_note(fmt::format("each point runs to a relative error of {}, or to a cap of {} trials (--max-trials)",
                               report::format_percent(rule.relative_error), report::format_count(rule.max_trials)));
  return rule;
}

/// Returns where to keep the parts of a history. They go on the file's own disk, since a temporary folder may be in
/// memory. A pipe or a device has no disk.
fs::path place_for_parts(const fs::path& history) {
  std::error_code ignored;
  const bool is_plain = !exists(history, ignored) || is_regular_file(symlink_status(history, ignored));
  return is_plain ? history.parent_path() : fs::temp_directory_path();
}

/// Each replication writes a part of the history, in whichever job runs it. This joins the parts, and removes them.
void join_history(const fs::path& file, const fs::path& parts, std::uint64_t replications) {
  write_file(file, [&](std::ostream& out) {
    out << cluster::history_columns << '\n';
    for (std::uint64_t i = 0; i < replications && out; ++i) {
      copy_content(parts / std::to_string(i), out);
      remove(parts / std::to_string(i));
    }
  });
}

/// One `run`, from its study to its result.
class Run {
 public:
  Run(const input::Study& study, const RunRequest& request, Observer& observer)
      : study_(study), request_(request), observer_(observer) {}

  Result whole() {
    write_traces();
    Result result{header_of(study_), options_.reference};
    std::optional<Scratch> parts;
    if (request_.history) {
      options_.history_folder = parts.emplace(place_for_parts(*request_.history)).path.c_str();
      if (mkdir(options_.history_folder, S_IRWXU) != 0) fail_to_write(*request_.history);
    }
    try {
      result.points = run_points(study_, study_.points, options_, observer_);
      if (parts) join_history(*request_.history, parts->path, study_.points[0].scenario.trials);
    } catch (const LimitError&) {
      throw;
    } catch (const RunError& error) {
      if (request_.output || options_.engine == Engine::exact) throw;
      throw RunError(std::string(error.what()) +
                     "\nThere is no result. With --output DIR, a run keeps its work and can resume.");
    }
    if (request_.output || request_.with_stale_trial) add_stale_trial(result, study_.points, observer_);
    result.run = clock_.record();
    if (request_.output && !is_side_run_) write_result_files(*request_.output, result, observer_);
    return result;
  }

  std::optional<Result> into(Folder folder) {
    std::optional<Shard> shard;
    if (request_.shard) shard = choose_shard(*request_.shard, folder.split(), getenv);
    if (shard && !shard->note.empty()) observer_.on_note(shard->note);
    const bool repairing = folder.manifest_is_damaged();
    admit(folder, manifest_for(shard ? shard->split : folder.split()));
    if (repairing) observer_.on_note("the manifest of " + folder.name() + " was torn or corrupt, and is now repaired");
    if (options_.engine == Engine::exact) return whole();
    try {
      Checkpoint checkpoint(folder.logs(), folder.manifest().origin());
      LogWriter log(folder.new_log(), folder.manifest().origin());
      if (!request_.history) options_.checkpoint = &checkpoint;
      options_.log = &log;
      if (!shard || shard->split.shards == 1) return whole();
      options_.assignments = share_of(folder.manifest().points, shard->index, shard->split.shards, checkpoint);
      measure(study_.points, options_, observer_);
    } catch (const LimitError& error) {
      throw LimitError(fmt::format("{}\nFinished work is kept in {}, but this point will fail again unless changed.",
                                   error.what(), folder.name()));
    } catch (const RunError& error) {
      throw RunError(fmt::format("{}\nFinished work is kept in {}; run the same command again to resume.", error.what(),
                                 folder.name()));
    }
    observer_.on_note(fmt::format("shard {}/{} is done; when all are, `quorumsim merge` joins the work in {}",
                                  shard->index, shard->split.shards, folder.name()));
    return std::nullopt;
  }

 private:
  void admit(Folder& folder, const Manifest& wanted) {
    folder.require_room_for(wanted, study_);
    options_.assignments = wanted.points;  // This saves reading a large sweep once more.
    // A shard prints no result of its own, so one with a smaller request could only spoil the merge.
    if (request_.shard && !request_.replace) folder.refuse_smaller(wanted);
    is_side_run_ = !request_.replace && folder.asks_for_more_than(wanted);
    if (is_side_run_) {
      return observer_.on_note(
          fmt::format("{} was asked for more ({}), so that request and its result files stay as they are; --replace "
                      "puts this run in their place",
                      folder.name(), folder.manifest().describe_size()));
    }
    if (folder.has_manifest() && wanted.lacks_some_of(folder.manifest())) {
      observer_.on_note(fmt::format(
          "this replaces what {} was asked for ({}); its checkpoints stay, for a run that asks for it again",
          folder.name(), folder.manifest().describe_size()));
    }
    folder.admit(wanted, study_);
  }

  Manifest manifest_for(std::optional<Split> split) const {
    Manifest manifest = Manifest::of(study_, options_.engine);
    manifest.split = split;
    manifest.reference = options_.reference;
    if (options_.until) {
      manifest.until_error = options_.until->relative_error;
      for (Assignment& point : manifest.points) point.trials.count = options_.until->max_trials;
    }
    return manifest;
  }

  void write_traces() const {
    const Point first = study_.points[0];
    const auto note_omissions = [&](const fs::path& path, const std::vector<std::string>& left_out) {
      for (const std::string& what : left_out)
        observer_.on_note(fmt::format("the trace {} leaves out {}", printable(path.string()), what));
    };
    if (request_.trace) {
      const std::vector<TrialTrace> trials = cluster::trace(first.scenario, traced_trials);
      write_file(*request_.trace,
                 [&](std::ostream& out) { report::write_chrome_trace(out, trials, first.scenario.time_unit); });
      note_omissions(*request_.trace, trials.at(0).left_out);
    }
    if (request_.paje) {
      cluster::PajeTrace trace;
      try {
        trace = cluster::paje_trace(first.scenario, traced_trials);
      } catch (const RunError& error) {
        throw RunError(fmt::format("cannot write {}: {}", printable(request_.paje->string()), error.what()));
      }
      write_file(*request_.paje, [&](std::ostream& out) {
        for (const std::string& what : trace.left_out) out << "# This trace leaves out " << what << ".\n";
        out << trace.text;
      });
      note_omissions(*request_.paje, trace.left_out);
    }
    if ((request_.trace || request_.paje) && study_.points.size() > 1)
      observer_.on_note("the trace is of the first point, " + printable(first.parameters.dump()));
  }

  const input::Study& study_;
  const RunRequest& request_;
  Observer& observer_;
  RunClock clock_{request_};
  RunOptions options_{{request_.engine, clock_.jobs(), stopping_rule(study_, request_, observer_)},
                      request_.reference,
                      request_.check,
                      request_.on_point};
  /// If the folder holds a larger request, this run shares its checkpoints but writes no result files.
  bool is_side_run_ = false;
};

/// Refuses a file of --trace, --paje or --history that this run cannot fill, or that would overwrite another file.
void check_trace(std::string_view option, const fs::path& path, const input::Study& study, const RunRequest& request) {
  if (request.engine != Engine::simgrid)
    throw InputError(fmt::format("{} needs --engine simgrid, the one that sends messages", option));
  if (request.shard)
    throw InputError(fmt::format("{} cannot be combined with --shard; use it on a run of its own", option));
  if (path.empty()) throw InputError(fmt::format("{} is empty", option));
  if (option == "--history" && path == "-")
    throw InputError("--history needs a file, since the result goes to standard output");
  refuse_to_overwrite(path, study.inputs);
  const auto is_at = [&](const fs::path& other) {
    std::error_code ignored;
    return weakly_canonical(absolute(path, ignored), ignored) == weakly_canonical(absolute(other, ignored), ignored);
  };
  if (option != "--trace" && request.trace && is_at(*request.trace))
    throw InputError(fmt::format("{} and --trace name the same file", option));
  if (option == "--history" && request.paje && is_at(*request.paje))
    throw InputError("--history and --paje name the same file");
  for (const std::string_view name : Folder::result_names) {
    if (request.output && is_at(*request.output / name))
      throw InputError(fmt::format("{} names the {} of --output; give it another name", option, name));
  }
}

}  // namespace

std::optional<Result> run(const input::Study& study, RunRequest request, Observer& observer) {
  const Measures measure = study.points[0].scenario.measure;
  if (request.engine == Engine::rare && !request.until_error && !request.shard && !study.gives_trials() &&
      (measure.staleness || measure.t_visibility))
    request.until_error = default_rare_error;
  refuse_idle_options(request);
  if (request.trace) check_trace("--trace", *request.trace, study, request);
  if (request.paje) check_trace("--paje", *request.paje, study, request);
  if (request.history && (study.points.size() > 1 || !study.points[0].scenario.production.workload))
    throw InputError("--history needs a scenario that has a workload, and only one point");
  if (request.history) check_trace("--history", *request.history, study, request);
  require_engine(request.engine, study, study.points);
  Run one(study, request, observer);
  return request.output ? one.into(Folder(*request.output)) : one.whole();
}

}  // namespace quorumsim::study
