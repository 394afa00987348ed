#include "app/study/run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <fstream>
#include <optional>

#include "app/cli/options.hpp"
#include "app/cli/results.hpp"
#include "app/report/layout.hpp"
#include "app/report/trace.hpp"
#include "app/study/launcher.hpp"
#include "app/study/merge.hpp"
#include "app/study/signals.hpp"
#include "app/study/store/files.hpp"
#include "app/study/workers/measure.hpp"
#include "sim/cluster/cluster.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::cli {
namespace {

constexpr std::uint64_t traced_trials = 10;

/// An option that would have no effect is refused, so that nobody believes that it had one.
void refuse_idle_options(const Arguments& arguments, Engine engine) {
  const auto has = [&](const char* name) { return arguments.has(name); };
  const auto refuse_if = [](bool condition, const char* message) {
    if (condition) throw InputError(message);
  };
  refuse_if(has("--until-error") && has("--shard"),
            "--until-error cannot be combined with --shard, since no shard sees the whole estimate");
  refuse_if(has("--until-error") && engine == Engine::exact,
            "--until-error needs trials, but --engine exact runs none");
  refuse_if(has("--max-trials") && !has("--until-error"), "--max-trials is the cap of --until-error; use --trials");
  refuse_if(has("--max-trials") && has("--trials"), "with --until-error, --trials is the cap too; give only one cap");
  refuse_if(has("--shard") && !has("--output"), "--shard needs --output, the folder where the shards keep their work");
  refuse_if(has("--shard") && engine == Engine::exact, "--shard splits trials, but --engine exact runs none");
  refuse_if(has("--trace") && engine != Engine::simgrid, "--trace needs --engine simgrid, the one that sends messages");
  refuse_if(has("--trace") && has("--shard"), "--trace cannot be combined with --shard; trace a short run instead");
}

std::optional<StoppingRule> stopping_rule(const Arguments& arguments, const input::Study& study, Engine engine) {
  const auto error = arguments.fraction("--until-error");
  if (!error) return std::nullopt;
  std::uint64_t cap = engine == Engine::sampler ? 1'000'000'000 : 10'000'000;
  if (arguments.has("--trials")) cap = 1;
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
  if (study.document["sweep"].find("trials") != nullptr) {
    throw InputError(study.place_of("sweep.trials") + ": --until-error chooses the trials, so they cannot be swept");
  }
  cap = arguments.count("--max-trials", 1, limits::trials).value_or(cap);
  notify(fmt::format("each point runs to a relative error of {}, or to a cap of {} trials (--max-trials)",
                     report::percent(*error), report::grouped(cap)));
  return StoppingRule{*error, cap};
}

std::string faster_engines(const input::Study& study, exact::Reference reference) {
  std::vector<std::string> engines;
  for (const Engine engine : {Engine::sampler, Engine::exact}) {
    if (can_answer(engine, study, reference)) engines.push_back(fmt::format("--engine {}", name_of(engine)));
  }
  return engines.empty() ? "" : join(engines) + " can answer it far sooner";
}

void write_trace(const Arguments& arguments, const input::Study& study) {
  const auto path = arguments.text("--trace");
  if (!path) return;
  const Scenario& scenario = study.points[0].scenario;
  const std::vector<TrialTrace> trials = cluster::trace(scenario, std::min(traced_trials, scenario.trials));
  std::ofstream file(*path, std::ios::binary);
  if (file) report::write_chrome_trace(file, trials, scenario.time_unit);
  if (file) file.close();
  if (!file) study::fail_to_write(*path);
  if (study.points.size() > 1) notify("the trace is of the first point, " + printable(study.points[0].parameters));
}

study::Manifest manifest_of(const input::Study& study, const RunOptions& options, std::optional<study::Split> split) {
  study::Manifest manifest = study::Manifest::of(study, options.engine);
  manifest.split = split;
  manifest.published_reference = options.reference == exact::Reference::published;
  if (options.until) {
    manifest.until_error = options.until->relative_error;
    for (study::Assignment& point : manifest.points) point.trials.count = options.until->max_trials;
  }
  return manifest;
}

/// One `run`, from its study to its result.
class Run {
 public:
  explicit Run(const Arguments& arguments)
      : arguments_(arguments),
        format_(format_of(arguments)),
        options_{engine_of(arguments), reference_of(arguments), jobs_of(arguments), true} {
    refuse_idle_options(arguments, options_.engine);
    study_ = load_study(scenario_source(arguments));
    if (options_.engine == Engine::simgrid)
      options_.advise = [this] { return faster_engines(study_, options_.reference); };
  }

  ExitStatus start() {
    try {
      require_supported(study_.points, options_.engine, options_.reference);
      options_.until = stopping_rule(arguments_, study_, options_.engine);
      const auto output = arguments_.text("--output");
      return output ? run_into(study::Folder(*output)) : run_whole(nullptr);
    } catch (const Unsupported& error) {
      refuse_engine(error, study_, options_);
    }
  }

 private:
  ExitStatus run_into(study::Folder folder) {
    std::optional<study::Shard> shard;
    if (const auto text = arguments_.text("--shard")) {
      shard = study::choose_shard(*text, folder.split(), study::process_environment());
      if (!shard->note.empty()) notify(shard->note);
    }
    const bool repairing = folder.manifest_is_damaged();
    folder.admit(manifest_of(study_, options_, shard ? shard->split : folder.split()), study_);
    if (repairing) notify(fmt::format("the manifest of {} was torn or corrupt, and is written anew", folder.name()));
    if (options_.engine == Engine::exact) return run_whole(&folder);
    try {
      study::StoredWork stored(folder.logs(), folder.manifest().origin());
      study::LogWriter log(folder.new_log(), folder.manifest().origin());
      options_.stored = &stored;
      options_.log = &log;
      return shard && shard->split.shards > 1 ? run_shard(folder, *shard) : run_whole(&folder);
    } catch (const RunError& error) {
      throw RunError(fmt::format("{}\nFinished work is kept in {}; run the same command again to resume.", error.what(),
                                 folder.name()));
    }
  }

  ExitStatus run_whole(const study::Folder* folder) {
    write_trace(arguments_, study_);
    Result result{.name = study_.name,
                  .description = study_.description,
                  .reference = options_.reference,
                  .notices = study_.notices};
    try {
      const study::StopSignals signals;
      result.points = run_points(study_.points, options_);
    } catch (const RunError& error) {
      if (folder != nullptr || options_.engine == Engine::exact) throw;
      throw RunError(std::string(error.what()) +
                     "\nThere is no result. With --output DIR, a run keeps its work and can resume.");
    }
    if (folder != nullptr || format_ == report::Format::json) add_stale_trial(result);
    result.run = clock_.record(arguments_.command_line, options_.job_count());
    if (folder != nullptr) write_result_files(folder->path(), result);
    return print_result(result, format_);
  }

  ExitStatus run_shard(const study::Folder& folder, const study::Shard& shard) {
    {
      const study::StopSignals signals;
      study::Progress progress(true, options_.advise);
      study::measure(
          {.points = study_.points,
           .engine = options_.engine,
           .assignments = share_of(folder.manifest().points, shard.index, shard.split.shards, *options_.stored),
           .stored = options_.stored,
           .log = options_.log},
          options_.job_count(), progress);
    }
    notify(fmt::format("shard {}/{} is done; when all are, `quorumsim merge` joins the work in {}", shard.index,
                       shard.split.shards, folder.name()));
    // A share alone says little, so a script that asks for a format gets all that the folder holds so far.
    if (arguments_.has("--format")) {
      Result result = MergedWork({&folder.path(), 1}).result(options_, true);
      result.run = clock_.record(arguments_.command_line, options_.job_count());
      print_result(result, format_);
    }
    return ExitStatus::done;
  }

  const Arguments& arguments_;
  RunClock clock_;
  report::Format format_;
  RunOptions options_;
  input::Study study_;
};

ExitStatus run(const Arguments& arguments) {
  prepare_process();
  return Run(arguments).start();
}

}  // namespace

Command run_command() {
  return {
      "run",
      "Measure each point of a scenario, and check it against its exact value",
      with_scenario_options({
          engine_option(),
          format_option(),
          jobs_option(),
          {"--output", "DIR", "Keep finished work, result.json, result.csv and report.html there, and resume from it"},
          {"--shard", "I/N|auto", "Do share I (from 0) of N into --output; auto asks Slurm or the MPI launcher"},
          {"--until-error", "FRACTION", "Run each point until its 95% intervals are within this of it, such as 1%"},
          {"--max-trials", "N", "The cap of --until-error (default: 1e7, or 1e9 with the sampler)"},
          reference_option(),
          {"--trace", "FILE", "Write every message of the first trials as Chrome trace events, for Perfetto"},
      }),
      {"quorumsim run scenarios/paper.json --trials 1e4",
       "quorumsim run scenarios/paper.json --engine exact --format csv",
       "quorumsim run scenarios/paper.json --engine sampler --set times=[0,1] --until-error 2%",
       "quorumsim run scenarios/paper.json --engine sampler --output results/paper"},
      run};
}

}  // namespace quorumsim::cli
