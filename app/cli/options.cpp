#include "app/cli/options.hpp"

#include <fmt/format.h>

#include "app/tabular/units.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::cli {
namespace {

template <class Enum>
Enum chosen(const Arguments& arguments, const std::string& option) {
  const auto names = names_of(Enum());
  return static_cast<Enum>(arguments.choice(option, {names.begin(), names.end()}));
}

input::Source bare_source(const Arguments& arguments) {
  if (const auto file = scenario_file(arguments)) return input::read_source(*file);
  if (arguments.has("SCENARIO"))
    return {.name = "standard input", .text = input::read_source("/dev/stdin").text, .path = "/dev/stdin"};
  if (arguments.has("--set")) return {"the command line", "{}"};
  throw InputError(
      "SCENARIO is missing: give a file, an example such as paper, or its values, as in\n"
      "  --set n=3 --set w=ONE --set r=ONE --set 'write=exponential(mean=1ms)'");
}

}  // namespace

std::optional<std::filesystem::path> scenario_file(const Arguments& arguments) {
  const std::optional<std::string> name = arguments.text("SCENARIO");
  if (!name || name == "-") return std::nullopt;
  // A folder with an example's name probably holds that example's results, so it does not hide the example.
  std::error_code ignored;
  const bool is_there = std::filesystem::exists(*name, ignored);
  if ((is_there && !std::filesystem::is_directory(*name, ignored)) || name->find_first_of("/.") != std::string::npos)
    return *name;
  std::vector<std::string> names;
  for (const auto& [example, file] : find_examples()) {
    if (example == name) return file;
    names.push_back(example);
  }
  if (const auto meant = misspelling_of(*name, names); meant && !is_there)
    throw InputError(fmt::format("there is no file or example {}; did you mean {}?", quote(*name), quote(*meant)));
  return *name;
}

std::vector<Option> with_scenario_options(const std::vector<Option>& others) {
  std::vector<Option> options{
      {"SCENARIO", "", "A file, an example's name, or - for standard input; optional if --set gives the values"},
      {"--set", "PATH=VALUE", "Set a value, as in w=2 or 'write=exponential(mean=1ms)'; null removes it",
       Occurs::any_number},
      {"--trials", "N", "The number of trials for each point, such as 1e6"},
      {"--seed", "N", "The seed of the random numbers"},
      {"--plugin", "FILE", "Load a shared library of policies, which the scenario may then name", Occurs::any_number},
  };
  options.insert(options.end(), others.begin(), others.end());
  return options;
}

input::Source scenario_source(const Arguments& arguments) {
  input::Source source = bare_source(arguments);
  for (const std::string& plugin : arguments.all("--plugin")) input::load_plugin(plugin);
  for (const std::string& setting : arguments.all("--set")) {
    const std::size_t equals = setting.find('=');
    if (equals == std::string::npos) {
      throw InputError(fmt::format("--set needs PATH=VALUE, such as quorum.w=2, but got {}", quote(setting)));
    }
    source.overrides.push_back({setting.substr(0, equals), setting.substr(equals + 1), "--set " + setting});
  }
  for (const std::string key : {"trials", "seed"}) {
    const auto value = arguments.text("--" + key);
    if (!value) continue;
    // As an override, "null" would remove the key.
    const std::string json = parse_number(*value) ? *value : Json(*value).dump();
    source.overrides.push_back({key, json, fmt::format("--{} {}", key, *value)});
  }
  return source;
}

input::Study load_study(const input::Source& source) {
  input::Study study = with_heartbeat([&] { return input::read_study(source); });
  for (const std::string& notice : study.notices) notify(notice);
  return study;
}

report::Format format_of(const Arguments& arguments) {
  const auto format = static_cast<report::Format>(arguments.choice("--format", {"table", "json", "csv"}));
  return format == report::Format::table && arguments.has("--detail") ? report::Format::detailed_table : format;
}

Engine engine_of(const Arguments& arguments) { return chosen<Engine>(arguments, "--engine"); }

exact::Reference reference_of(const Arguments& arguments) { return chosen<exact::Reference>(arguments, "--reference"); }

double within_of(const Arguments& arguments, TimeUnit unit) {
  const std::string text = arguments.required("--within");
  const auto within = input::parse_duration(text, unit);
  if (within && *within >= 0 && *within <= limits::duration) return *within;
  throw InputError(fmt::format("--within must be a duration of 0 or more, such as 10ms, but is {}", quote(text)));
}

study::Request request_of(const Arguments& arguments) {
  const auto jobs = static_cast<unsigned>(arguments.count("--jobs", 1, 4096).value_or(0));
  return {jobs, arguments.command_line, arguments.text("--output")};
}

}  // namespace quorumsim::cli
