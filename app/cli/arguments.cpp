// Turns a command line into typed values. This is the only file that includes CLI11, which is slow to compile.
#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <algorithm>

#include "app/cli/help.hpp"
#include "app/tabular/units.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::cli {
namespace {

[[noreturn]] void refuse(const Command& command, const std::string& cause) {
  throw InputError(
      fmt::format("{}\nusage: {}\n`quorumsim {} --help` says more.", cause, usage_of(command), command.name));
}

void refuse_extra(const Command& command, const std::string& word) {
  if (!word.starts_with('-')) refuse(command, "unexpected argument " + quote(word));
  std::vector<std::string> names;
  for (const Option& option : command.options) {
    if (!option.is_positional()) names.push_back(option.name);
  }
  const std::string name = word.substr(0, word.find('='));
  refuse(command, "unknown option " + quote(name) + suggest(name, names));
}

}  // namespace

Arguments parse_arguments(const Command& command, const std::vector<std::string>& command_line) {
  CLI::App app;
  app.set_help_flag();
  app.allow_extras();
  for (const Option& option : command.options) {
    const bool is_flag = !option.is_positional() && option.placeholder.empty();
    CLI::Option* added = is_flag ? app.add_flag(option.name)->disable_flag_override() : app.add_option(option.name);
    if (option.is_repeatable()) added->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    if (option.is_repeatable() && option.is_positional()) added->expected(1, -1)->allow_extra_args();
    // As is usual, the last of a repeated option counts, so a script can append to a command line.
    if (!option.is_repeatable() && !option.is_positional())
      added->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
  }
  try {
    app.parse(std::vector(command_line.rbegin(), command_line.rend() - 2));
  } catch (const CLI::ParseError& error) {
    const std::string cause = error.what();
    const bool no_value = cause.find("required") != std::string::npos;
    refuse(command, no_value ? cause.substr(0, cause.find(':')) + " needs a value" : printable(cause));
  }
  for (const std::string& word : app.remaining()) {
    if (word != "--") refuse_extra(command, word);
  }

  Arguments arguments{command_line, {}};
  for (const Option& option : command.options) {
    const CLI::Option* parsed = app.get_option(option.name);
    if (parsed->count() > 0) arguments.values[option.name] = parsed->results();
    if (option.is_required() && !arguments.has(option.name)) refuse(command, option.name + " is missing");
  }
  return arguments;
}

std::vector<std::string> Arguments::all(const std::string& name) const {
  return has(name) ? values.at(name) : std::vector<std::string>{};
}

std::optional<std::string> Arguments::text(const std::string& name) const {
  return has(name) ? std::optional(required(name)) : std::nullopt;
}

std::optional<std::uint64_t> Arguments::count(const std::string& name, std::uint64_t min, std::uint64_t max) const {
  const auto given = text(name);
  if (!given) return std::nullopt;
  const auto value = parse_count(*given);
  if (value && *value >= min && *value <= max) return value;
  throw InputError(fmt::format("{} must be a whole number from {} to {}, but is {}", name, min, max, quote(*given)));
}

std::optional<double> Arguments::fraction(const std::string& name) const {
  const auto given = text(name);
  if (!given) return std::nullopt;
  const auto value = input::parse_fraction(*given);
  if (value && *value > 0 && *value < 1) return value;
  throw InputError(
      fmt::format("{} must be above 0 and below 1, or a percentage with its %, but is {}", name, quote(*given)));
}

std::size_t Arguments::choice(const std::string& name, const std::vector<std::string>& choices) const {
  const auto given = text(name);
  if (!given) return 0;
  const auto found = std::ranges::find(choices, lower(trim(*given)));
  if (found != choices.end()) return static_cast<std::size_t>(found - choices.begin());
  throw InputError(fmt::format("{} has the unknown value {}{}", name, quote(*given), suggest(*given, choices)));
}

}  // namespace quorumsim::cli
