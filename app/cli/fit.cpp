#include <iostream>

#include "app/cli/options.hpp"
#include "app/input/units.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::cli {
namespace {

input::SeriesRequest series_request(const Arguments& arguments) {
  input::SeriesRequest request{arguments.text("--select")};
  if (const std::optional<std::string> name = arguments.text("--unit")) {
    request.unit = input::parse_time_unit(*name);
    if (!request.unit) throw InputError("--unit must be ns, us, ms or s, but is " + quote(*name));
  }
  return request;
}

ExitStatus fit_file(const Arguments& arguments) {
  const report::Format format = format_of(arguments);
  const FitResult result = study::fit(arguments.all("FILE").at(0), series_request(arguments));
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
           format_option()},
          {"quorumsim fit scenarios/data/round-trips.csv --select write",
           "quorumsim fit scenarios/data/round-trips.csv --select read --format json"},
          fit_file};
}

}  // namespace quorumsim::cli
