#include <iostream>

#include "app/cli/options.hpp"
#include "app/cli/standard_output.hpp"
#include "app/study/engines.hpp"
#include "sim/model/limits.hpp"

namespace quorumsim::cli {
namespace {

std::string faster_engines(const input::Study& study) {
  const std::vector<Engine> engines = study::engines_for(study.points, {Engine::sampler, Engine::exact});
  return engines.empty() ? "" : study::engine_options(engines) + " can answer it far sooner";
}

ExitStatus run(const Arguments& arguments) {
  const report::Format format = format_of(arguments);
  study::RunRequest request{request_of(arguments), engine_of(arguments), reference_of(arguments)};
  request.until_error = arguments.fraction("--until-error");
  request.max_trials = arguments.count("--max-trials", 1, limits::trials);
  request.replace = arguments.has("--replace");
  request.check = !arguments.has("--no-check");
  request.shard = arguments.text("--shard");
  request.trace = arguments.text("--trace");
  request.paje = arguments.text("--paje");
  request.history = arguments.text("--history");
  request.with_stale_trial = format == report::Format::json;
  const input::Study study = load_study(scenario_source(arguments));
  if (request.until_error && arguments.has("--trials")) {
    if (request.max_trials) throw InputError("with --until-error, --trials is the cap too; give only one cap");
    request.max_trials = study.points[0].scenario.trials;
  }

  Terminal terminal;
  terminal.catches_signals = true;
  if (request.engine == Engine::simgrid && !study.points.are_many())
    terminal.advise = [&study] { return faster_engines(study); };
  // A short sweep's output is all or nothing. A long one's rows are worth having as they come.
  report::CsvWriter csv(std::cout, study::header_of(study).time_unit, /*partial=*/false, study.replays);
  const bool streams = format == report::Format::csv && study.points.are_many();
  if (streams) {
    request.on_point = [&](const PointResult& point) {
      erase_progress();
      csv.write(point);
      watch_standard_output();
      // The result files are still worth finishing when nobody reads the rows.
      if (!request.output) require_standard_output();
    };
  }
  if (const auto result = with_heartbeat([&] { return study::run(study, request, terminal); })) {
    streams ? csv.finish(*result) : report::write_result(std::cout, *result, format);
    return status_of(*result);
  }
  // One shard alone says little, so a script that asks for a format gets all that the folder holds so far.
  if (request.output && arguments.has("--format")) {
    study::MergeRequest so_far{{request.jobs, request.command}, {*request.output}, request.reference};
    so_far.allow_partial = so_far.metrics_only = true;
    so_far.check = request.check;
    terminal = Terminal();
    report::write_result(std::cout, with_heartbeat([&] { return study::merge(so_far, terminal); }), format);
  }
  return ExitStatus::done;
}

}  // namespace

Command run_command() {
  return {
      "run",
      "Measure each point of a scenario, and check it against its exact value or the sampler",
      with_scenario_options({
          engine_option,
          format_option,
          detail_option,
          jobs_option,
          {"--output", "DIR", "Keep finished work, result.json, result.csv and report.html there, and resume from it"},
          replace_option,
          {"--shard", "I/N|auto", "Run shard I (from 0) of N into --output; auto asks Slurm or the MPI launcher"},
          {"--until-error", "FRACTION", "Run each point until its 95% intervals have this relative error, such as 1%"},
          {"--max-trials", "N",
           "The most trials for --until-error (default: 1e7; 1e9 with the sampler, 4e6 with rare)"},
          reference_option,
          no_check_option,
          {"--history", "FILE", "Write every operation of a workload as CSV"},
          {"--trace", "FILE", "Write the messages of the first trials as Chrome trace events, for Perfetto"},
          {"--paje", "FILE", "Write SimGrid's own trace of the first trials, as actors play them, for pj_dump or ViTE"},
      }),
      {"quorumsim run --set n=3 --set w=ONE --set r=ONE --set 'write=exponential(mean=1ms)' --set 'times=[0ms,5ms]'",
       "quorumsim run paper --trials 1e4 --detail", "quorumsim run scenarios/paper.json --engine exact --format csv",
       "quorumsim run scenarios/paper.json --engine sampler --set times=[0,1] --until-error 2%",
       "quorumsim run scenarios/paper.json --engine sampler --output results/paper"},
      run};
}

}  // namespace quorumsim::cli
