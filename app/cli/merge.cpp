#include "app/cli/options.hpp"

namespace quorumsim::cli {
namespace {

ExitStatus merge(const Arguments& arguments) {
  const report::Format format = format_of(arguments);
  const std::vector<std::string> folders = arguments.all("DIR");
  study::MergeRequest request{request_of(arguments), {folders.begin(), folders.end()}};
  if (arguments.has("--reference")) request.reference = reference_of(arguments);
  request.allow_partial = arguments.has("--partial");
  request.replace = arguments.has("--replace");
  request.check = !arguments.has("--no-check");

  Terminal terminal;
  const Result result = with_heartbeat([&] { return study::merge(request, terminal); });
  print_result(result, format, result.partial ? "this result is partial: some of the work is missing" : "");
  return status_of(result);
}

}  // namespace

Command merge_command() {
  return {
      "merge",
      "Join the checkpoints of shards into one result",
      {{"DIR", "", "One or more folders that `run --output` filled", Occurs::at_least_once},
       {"--partial", "", "If work is missing, give what there is, marked as partial"},
       {"--output", "DIR", "Copy all the work there, with the result files (default: into DIR, if there is only one)"},
       replace_option,
       format_option,
       detail_option,
       reference_option,
       no_check_option,
       jobs_option},
      {"quorumsim run scenarios/paper.json --engine sampler --output results/shards --shard 0/2",
       "quorumsim run scenarios/paper.json --engine sampler --output results/shards --shard 1/2",
       "quorumsim merge results/shards"},
      merge};
}

}  // namespace quorumsim::cli
