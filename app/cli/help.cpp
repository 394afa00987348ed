#include "app/cli/help.hpp"

#include <fmt/format.h>

#include <sstream>
#include <utility>

namespace quorumsim::cli {
namespace {

/// Formats a term and its text. The text starts at `column`, and is wrapped to the width of a narrow terminal.
std::string entry(const std::string& term, const std::string& text, std::size_t column) {
  constexpr std::size_t width = 100;
  std::string done;
  std::string line = "  " + term;
  if (line.size() + 2 > column) done = std::exchange(line, "") + '\n';
  line.resize(column - 1, ' ');
  std::istringstream words(text);
  for (std::string word; words >> word;) {
    if (line.size() >= column && line.size() + 1 + word.size() > width) {
      done += std::exchange(line, std::string(column - 1, ' ')) + '\n';
    }
    line += ' ' + word;
  }
  return done + line + '\n';
}

}  // namespace

std::string term_of(const Option& option) {
  if (option.is_positional()) return option.name + (option.is_repeatable() ? "..." : "");
  return option.placeholder.empty() ? option.name : option.name + ' ' + option.placeholder;
}

std::string usage_of(const Command& command) {
  std::string usage = "quorumsim " + command.name;
  for (const Option& option : command.options) {
    if (option.is_required()) usage += ' ' + term_of(option);
    if (!option.is_required() && option.is_positional()) usage += " [" + term_of(option) + ']';
  }
  // Every command has some option that may be left out.
  return usage + " [options]";
}

std::string program_help(std::span<const Command> commands) {
  std::string help =
      "quorumsim: how likely is a stale read in a quorum store, and what does waiting for more replicas cost?\n\n"
      "Usage: quorumsim COMMAND [options]\n\nCommands:\n";
  for (const Command& command : commands) help += entry(command.name, command.summary, 14);
  help += "\nExamples:\n";
  for (const Command& command : commands.first(3)) help += "  " + command.examples.front() + '\n';
  return help + "\n`quorumsim COMMAND --help` has a command's options, and `quorumsim --version` the version.\n" +
         "`quorumsim --prefix` prints where it is installed, for building a plugin.\n" +
         "Exit status: 0 done; 1 a check disagrees or no quorum meets the target; 2 bad input; 3 a failure.\n";
}

std::string command_help(const Command& command) {
  std::string help = fmt::format("{}\n\nUsage: {}\n\n", command.summary, usage_of(command));
  for (const Option& option : command.options) help += entry(term_of(option), option.help, 28);
  help += "\nExamples:\n";
  for (const std::string& example : command.examples) help += "  " + example + '\n';
  return help;
}

}  // namespace quorumsim::cli
