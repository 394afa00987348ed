#include <iostream>

#include "app/cli/options.hpp"

namespace quorumsim::cli {
namespace {

ExitStatus fit_file(const Arguments& arguments) {
  const report::Format format = format_of(arguments);
  const study::FitRequest request{
      arguments.all("FILE").at(0), {arguments.text("--select"), unit_of(arguments)}, arguments.text("--output")};
  const FitResult result = with_heartbeat([&] { return study::fit(request); });
  for (const std::string& notice : result.notices) notify(notice);
  report::write_result(std::cout, result, format);
  return ExitStatus::done;
}

}  // namespace

Command fit_command() {
  return {"fit",
          "Read measured latencies and fit delays to them",
          {{"FILE", "",
            "A list, CSV or TSV; an HdrHistogram table or log; Prometheus histograms; or the output of wrk, YCSB, "
            "nodetool or ping. - is standard input",
            true},
           {"--select", "SERIES", "The column, tag, operation or metric to read, if the file has several"},
           {"--unit", "UNIT", "ns, us, ms or s, if the file does not name its unit"},
           result_files_option(),
           format_option()},
          {"quorumsim fit scenarios/data/round-trips.csv --select write",
           "quorumsim fit scenarios/data/round-trips.csv --select read --format json"},
          fit_file};
}

}  // namespace quorumsim::cli
