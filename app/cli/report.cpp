#include <fmt/format.h>

#include <iostream>

#include "app/cli/options.hpp"
#include "app/cli/standard_output.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::cli {
namespace {

ExitStatus render_report(const Arguments& arguments) {
  const std::optional<std::string> output = arguments.text("--output");
  const std::optional<std::filesystem::path> charts = arguments.text("--charts");
  const bool prints = arguments.has("--format") || arguments.has("--detail");
  const report::Format format = format_of(arguments);
  if (!output && !charts && !prints)
    throw InputError("say where to draw: --output FILE.html, --charts DIR, or both; or print it with --format");
  if (prints && output == "-") throw InputError("--output - and --format would both write to standard output");
  if (output == "" || charts == "")
    throw InputError(fmt::format("{} is empty", output == "" ? "--output" : "--charts"));

  Terminal terminal;
  const std::optional<std::string> page = output == "-" ? std::nullopt : output;
  const std::string file = arguments.required("RESULT");
  const AnyResult result = with_heartbeat([&] { return study::read_result(file); });
  if (prints) {
    AnyResult shown = result;
    if (Result* of_run = std::get_if<Result>(&shown); of_run != nullptr && format == report::Format::json)
      with_heartbeat([&] { study::add_curves(*of_run, terminal); });
    report::write_result(std::cout, shown, format);
    std::cout.flush();
    watch_standard_output();
  }
  if (!output && !charts) return ExitStatus::done;
  const report::Report rendered = with_heartbeat([&] { return study::render(result, terminal); });
  study::write_report(rendered, file, page, charts);
  if (output == "-") std::cout << rendered.html << std::flush;
  watch_standard_output();
  if (page) std::cerr << "wrote " << printable(*page) << '\n';
  for (const report::Report::Chart& chart : rendered.charts) {
    if (charts) std::cerr << "wrote " << printable((*charts / chart.file_name).string()) << '\n';
  }
  return ExitStatus::done;
}

}  // namespace

Command report_command() {
  return {
      "report",
      "Draw a JSON result as an HTML page or SVG charts, or print it in another form",
      {{"RESULT", "", "The JSON that run, merge, tune, solve, fit or compare wrote, or an output folder", Occurs::once},
       {"--output", "FILE.html", "Write the page there, or with - to standard output"},
       {"--charts", "DIR", "Write each chart there, as an SVG file"},
       {"--format", "table|json|csv", "Print the result in this form; json adds the smooth exact curves"},
       detail_option},
      {"quorumsim run scenarios/paper.json --format json > paper-result.json",
       "quorumsim report paper-result.json --output paper.html --charts figures"},
      render_report};
}

}  // namespace quorumsim::cli
