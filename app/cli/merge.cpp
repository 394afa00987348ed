#include "app/study/merge.hpp"

#include <unistd.h>

#include <filesystem>
#include <vector>

#include "app/cli/options.hpp"
#include "app/cli/results.hpp"

namespace quorumsim::cli {
namespace {

ExitStatus merge(const Arguments& arguments) {
  prepare_process();
  const RunClock clock;
  const report::Format format = format_of(arguments);
  RunOptions options{.reference = reference_of(arguments), .jobs = jobs_of(arguments), .show_progress = true};
  const std::vector<std::string> names = arguments.all("DIR");
  const std::vector<std::filesystem::path> paths(names.begin(), names.end());
  const MergedWork work(paths);
  if (!arguments.has("--reference") && work.manifest().published_reference) {
    options.reference = exact::Reference::published;
  }

  Result result = work.result(options, arguments.has("--partial"));
  for (const std::string& notice : result.notices) notify(notice);
  if (result.partial) notify("this result is partial: some of the work is missing");
  // Another build's first stale trial need not be among the trials that were counted.
  if (work.manifest().build.draws_like(study::Build::current(Engine::simgrid))) add_stale_trial(result);
  result.run = clock.record(arguments.command_line, options.job_count());

  if (const auto output = arguments.text("--output")) {
    study::Folder destination(*output);
    work.copy_to(destination);
    write_result_files(destination.path(), result);
    if (!work.manifest_asks_for_all()) {
      notify(destination.name() +
             " has all the work, but the scenario of only the largest folder, so merging it alone gives fewer points "
             "or trials than this; to get them all again, run a scenario that asks for them into it");
    }
  } else if (paths.size() == 1 && !result.partial) {
    if (access(paths[0].c_str(), W_OK) == 0) {
      write_result_files(paths[0], result);
    } else {
      notify("the folder is read-only, so no result is written there; --output names another");
    }
  }
  return print_result(result, format);
}

}  // namespace

Command merge_command() {
  return {
      "merge",
      "Join the work stored by shards into one result",
      {{.name = "DIR", .help = "One or more folders that `run --output` filled", .required = true, .repeatable = true},
       {"--partial", "", "If work is missing, give what there is, marked as partial"},
       {"--output", "DIR", "Copy all the work there, with the result files (default: a single DIR gets them)"},
       format_option(),
       reference_option(),
       jobs_option()},
      {"quorumsim run scenarios/paper.json --engine sampler --output results/shards --shard 0/2",
       "quorumsim run scenarios/paper.json --engine sampler --output results/shards --shard 1/2",
       "quorumsim merge results/shards"},
      merge};
}

}  // namespace quorumsim::cli
