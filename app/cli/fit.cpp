#include <iostream>

#include "app/cli/options.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::cli {
namespace {

ExitStatus fit_file(const Arguments& arguments) {
  const report::Format format = format_of(arguments);
  const std::optional<TimeUnit> unit = study::unit_named(arguments.text("--unit"), "--unit");
  study::FitRequest request{arguments.required("FILE"), {arguments.text("--select"), unit}, arguments.text("--output")};
  if (const auto rows = arguments.text("--rows")) request.series.rows = input::rows_named(*rows, "--rows");
  if (arguments.has("--list")) {
    if (request.output || request.series.select || (arguments.has("--format") && format != report::Format::json)) {
      throw InputError(
          "--list prints every series as JSON, so it goes with neither --select, --output nor another --format");
    }
    const auto series = with_heartbeat([&] { return input::list_series(request.path(), request.series); });
    std::cout << Json::object({{"series", series}}).pretty() << '\n';
    return ExitStatus::done;
  }
  print_result(with_heartbeat([&] { return study::fit(request); }), format);
  return ExitStatus::done;
}

}  // namespace

Command fit_command() {
  return {"fit",
          "Read measured latencies and fit delays to them",
          {{"FILE", "",
            "A list or a table; an HdrHistogram table or log; Prometheus metrics; or the output of cassandra-stress, "
            "nodetool, scylla-bench, latte, YCSB, riak-admin, wrk or ping. - is standard input",
            Occurs::once},
           {"--list", "", "Print the names that --select takes, as JSON"},
           {"--select", "SERIES", "The column, tag, operation or metric to read, if the file has several"},
           {"--unit", "UNIT", "ns, us, ms or s, if the file does not name its unit"},
           {"--rows", "KIND",
            "What a table's rows are, if that is ambiguous: samples, counts, buckets, cumulative, percentiles or "
            "summaries"},
           result_files_option,
           format_option},
          {"quorumsim fit scenarios/data/round-trips.csv --list",
           "quorumsim fit scenarios/data/round-trips.csv --select write",
           "quorumsim fit scenarios/data/round-trips.csv --select read --format json"},
          fit_file};
}

}  // namespace quorumsim::cli
