#include "app/cli/options.hpp"
#include "sim/support/error.hpp"

namespace quorumsim::cli {
namespace {

ExitStatus compare_files(const Arguments& arguments) {
  const report::Format format = format_of(arguments);
  if (arguments.text("--output") == "") throw InputError("--output is empty");
  const study::CompareRequest request{request_of(arguments), arguments.required("A"), arguments.required("B"),
                                      study::unit_named(arguments.text("--unit"), "--unit")};
  const Comparison result = with_heartbeat([&] { return study::compare(request); });
  print_result(result, format);
  return result.differs() ? ExitStatus::disagrees : ExitStatus::done;
}

}  // namespace

Command compare_command() {
  return {
      "compare",
      "Test a result against another, or against the staleness measured on a store",
      {{"A", "", "The JSON that run or merge wrote, or an output folder", Occurs::once},
       {"B", "", "Another result; or a table with t_ms and one of: p, low and high; stale and reads; stale as 0 or 1",
        Occurs::once},
       {"--output", "DIR", "Also write the comparison there, with its chart, as JSON, CSV, HTML and SVG"},
       {"--unit", "UNIT", "ns, us, ms or s, if the table does not name the unit of its times"},
       format_option},
      {"quorumsim run scenarios/postgres-recording.json --output postgres",
       "quorumsim compare postgres scenarios/data/postgres-w1-r1-measured.csv --output postgres"},
      compare_files};
}

}  // namespace quorumsim::cli
