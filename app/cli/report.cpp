#include <fmt/format.h>

#include <iostream>

#include "app/cli/options.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::cli {
namespace {

ExitStatus draw_report(const Arguments& arguments) {
  const std::optional<std::string> output = arguments.text("--output");
  const std::optional<std::filesystem::path> charts = arguments.text("--charts");
  if (!output && !charts) throw InputError("say where to draw: --output FILE.html, --charts DIR, or both");
  if (output == "" || charts == "")
    throw InputError(fmt::format("{} is empty", output == "" ? "--output" : "--charts"));

  Terminal terminal;
  const std::optional<std::string> page = output == "-" ? std::nullopt : output;
  const report::Report drawn = study::draw(arguments.all("RESULT").at(0), page, charts, terminal);
  if (output == "-") std::cout << drawn.html;
  if (page) std::cerr << "wrote " << printable(*page) << '\n';
  for (const report::Report::Chart& chart : drawn.charts) {
    if (charts) std::cerr << "wrote " << printable((*charts / chart.file_name).string()) << '\n';
  }
  return ExitStatus::done;
}

}  // namespace

Command report_command() {
  return {"report",
          "Draw a JSON result as one HTML page, or as SVG charts",
          {{"RESULT", "", "The JSON that run, merge, tune, fit or compare wrote, or an output folder", true},
           {"--output", "FILE.html", "Write the page there, or with - to standard output"},
           {"--charts", "DIR", "Write each chart there, as an SVG file"}},
          {"quorumsim run scenarios/paper.json --format json > paper-result.json",
           "quorumsim report paper-result.json --output paper.html --charts figures"},
          draw_report};
}

}  // namespace quorumsim::cli
