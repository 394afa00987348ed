#include "app/cli/options.hpp"

#include <fmt/format.h>

#include <iostream>

#include "app/input/units.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::cli {
namespace {

template <class Enum>
Enum chosen(const Arguments& arguments, const std::string& option) {
  const auto names = names_of(Enum());
  return static_cast<Enum>(arguments.choice(option, {names.begin(), names.end()}));
}

}  // namespace

std::vector<Option> with_scenario_options(const std::vector<Option>& others) {
  std::vector<Option> options{
      {.name = "SCENARIO", .help = "A scenario file", .required = true},
      {.name = "--set",
       .placeholder = "PATH=VALUE",
       .help = "Replace a value of the file, as in quorum.w=2; null removes it",
       .repeatable = true},
      {"--trials", "N", "Trials a point, such as 1e6"},
      {"--seed", "N", "The seed of the random numbers"},
  };
  options.insert(options.end(), others.begin(), others.end());
  return options;
}

input::Source scenario_source(const Arguments& arguments) {
  input::Source source = input::read_source(arguments.all("SCENARIO").at(0));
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
  input::Study study = input::read_study(source);
  for (const std::string& notice : study.notices) notify(notice);
  return study;
}

Option format_option() { return {"--format", "table|json|csv", "What goes to standard output (default: table)"}; }

report::Format format_of(const Arguments& arguments) {
  return static_cast<report::Format>(arguments.choice("--format", {"table", "json", "csv"}));
}

Option engine_option() {
  return {"--engine", "simgrid|sampler|exact", "Simulate events, draw trials directly, or compute (default: simgrid)"};
}

Engine engine_of(const Arguments& arguments) { return chosen<Engine>(arguments, "--engine"); }

Option reference_option() {
  return {"--reference", "corrected|published", "With published, check against the paper's Theorem 2 as printed"};
}

exact::Reference reference_of(const Arguments& arguments) { return chosen<exact::Reference>(arguments, "--reference"); }

std::optional<TimeUnit> unit_of(const Arguments& arguments) {
  const std::optional<std::string> name = arguments.text("--unit");
  const std::optional<TimeUnit> unit = name ? input::parse_time_unit(*name) : std::nullopt;
  if (name && !unit) throw InputError("--unit must be ns, us, ms or s, but is " + quote(*name));
  return unit;
}

Option replace_option() { return {"--replace", "", "Take the place of a larger request that the --output folder has"}; }

Option jobs_option() { return {"--jobs", "N", "Worker processes (default: the cores that this process may use)"}; }

study::Request request_of(const Arguments& arguments) {
  return {static_cast<unsigned>(arguments.count("--jobs", 1, 4096).value_or(0)), arguments.command_line};
}

ExitStatus print_result(const Result& result, report::Format format) {
  report::write_result(std::cout, result, format);
  return result.disagrees() ? ExitStatus::disagrees : ExitStatus::done;
}

}  // namespace quorumsim::cli
