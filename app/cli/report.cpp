#include <fmt/format.h>

#include <filesystem>
#include <fstream>
#include <iostream>
#include <system_error>
#include <utility>

#include "app/cli/command.hpp"
#include "app/input/text_file.hpp"
#include "app/report/html/html.hpp"
#include "app/study/store/files.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::cli {
namespace {

namespace fs = std::filesystem;

/// The whole result is held in memory, at several times this size.
constexpr std::uint64_t max_result_bytes = std::uint64_t{1} << 30;
/// A result holds scenarios, which may themselves be nested to the limit.
constexpr std::size_t max_result_depth = 256;

fs::path result_file(const fs::path& given) {
  std::error_code ignored;
  if (!fs::is_directory(given, ignored)) return given;
  if (fs::exists(given / "result.json", ignored)) return given / "result.json";
  throw InputError(fmt::format("{} has no result.json; finish the run, or join its shards with `quorumsim merge`",
                               printable(given.string())));
}

void write_file(const fs::path& path, const std::string& content) {
  std::error_code ignored;
  const fs::file_status status = fs::symlink_status(path, ignored);
  if (!fs::exists(status) || fs::is_regular_file(status)) {
    study::replace_file(path, [&](std::ostream& out) { out << content; });
  } else if (!(std::ofstream(path, std::ios::binary) << content << std::flush)) {
    // A link, a pipe or a device is written through, since replacing it would destroy it.
    study::fail_to_write(path);
  }
}

ExitStatus draw_report(const Arguments& arguments) {
  const std::optional<std::string> output = arguments.text("--output");
  const std::optional<std::string> charts = arguments.text("--charts");
  if (!output && !charts) throw InputError("say where to draw: --output FILE.html, --charts DIR, or both");
  if (output == "" || charts == "")
    throw InputError(fmt::format("{} is empty", output == "" ? "--output" : "--charts"));

  const fs::path source = result_file(arguments.text("RESULT").value_or(""));
  report::Report drawn = report::render_report(
      Json::parse(input::read_text(source, max_result_bytes), printable(source.string()), max_result_depth));

  std::vector<std::pair<fs::path, std::string>> files;
  if (output && output != "-") files.emplace_back(*output, drawn.html);
  if (charts) {
    for (auto& chart : drawn.charts) files.emplace_back(fs::path(*charts) / chart.file_name, std::move(chart.svg));
  }
  // First, since a new folder can change where a path such as new/../result.json leads.
  if (charts) study::make_writable_folder(*charts);
  for (const auto& file : files) {
    if (std::error_code ignored; fs::equivalent(file.first, source, ignored)) {
      throw InputError(printable(file.first.string()) + " is the result itself, which drawing would overwrite");
    }
  }

  if (output == "-") std::cout << drawn.html;
  for (const auto& [path, content] : files) {
    write_file(path, content);
    std::cerr << "wrote " << printable(path.string()) << '\n';
  }
  return ExitStatus::done;
}

}  // namespace

Command report_command() {
  return {"report",
          "Draw a JSON result as one HTML page, or as SVG charts",
          {{"RESULT", "", "The JSON that run, merge, tune or fit wrote, or an output folder", true},
           {"--output", "FILE.html", "Write the page there, or with - to standard output"},
           {"--charts", "DIR", "Write each chart there, as an SVG file"}},
          {"quorumsim run scenarios/paper.json --format json > paper-result.json",
           "quorumsim report paper-result.json --output paper.html --charts figures"},
          draw_report};
}

}  // namespace quorumsim::cli
