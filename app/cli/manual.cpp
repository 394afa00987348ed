#include <fmt/format.h>

#include <algorithm>

#include "app/cli/help.hpp"
#include "sim/support/version.hpp"

namespace quorumsim::cli {
namespace {

std::string roff(std::string_view text) {
  std::string escaped = "\\&";
  for (const char letter : text) {
    escaped += letter == '-' ? "\\-" : letter == '\\' ? "\\e" : letter == '\'' ? "\\(aq" : std::string(1, letter);
  }
  return escaped + '\n';
}

/// Returns the bash cases for one command: its options, and the words that an option such as --format takes.
std::string completion_cases(const Command& command) {
  std::string cases;
  std::string options = "--help";
  for (const Option& option : command.options) {
    if (option.is_positional()) continue;
    options += ' ' + option.name;
    std::string choices = option.placeholder;
    // "I/N|auto" is a pattern, not a list of words.
    if (choices.find('|') == std::string::npos || choices.find('/') != std::string::npos) continue;
    std::ranges::replace(choices, '|', ' ');
    cases += fmt::format("    '{} {} '*) words='{}' ;;\n", command.name, option.name, choices);
  }
  return cases + fmt::format("    '{} '*' -'*) words='{}' ;;\n", command.name, options);
}

}  // namespace

std::string manual_page(std::span<const Command> commands) {
  std::string page = fmt::format(R"(.TH QUORUMSIM 1 "" "quorumsim {}"
.SH NAME
quorumsim \- simulate stale reads in Dynamo-style quorum stores
.SH SYNOPSIS
.B quorumsim
.I COMMAND
.RI [ options ]
.SH DESCRIPTION
With N replicas, quorums W and R, and the delays that a scenario file gives, quorumsim measures how likely a read is
to be stale at a time t after a write, and what waiting for more replicas costs.
It checks each simulation against an exact value where there is one.
Results go to standard output, and progress and notices to standard error.
.B quorumsim \-\-prefix
prints where it is installed, for building a plugin.
.SH COMMANDS
)",
                                 version());
  for (const Command& command : commands) {
    page += ".SS " + roff(usage_of(command)) + roff(command.summary + '.');
    for (const Option& option : command.options) page += ".TP\n.B " + roff(term_of(option)) + roff(option.help + '.');
    page += ".PP\n.EX\n";
    for (const std::string& example : command.examples) page += roff(example);
    page += ".EE\n";
  }
  return page + R"(.SH EXIT STATUS
0 when done; 1 when a check disagrees or no quorum meets the target; 2 for bad input or usage; 3 for a failure while
running.
.SH FILES
Under the installation's prefix,
.I share/doc/quorumsim
has the manual, and
.I share/quorumsim
the example scenarios, their platforms and the JSON Schema.
)";
}

std::string bash_completion(std::span<const Command> commands) {
  std::string names;
  std::string cases;
  for (const Command& command : commands) {
    names += command.name + ' ';
    cases += completion_cases(command);
  }
  return fmt::format(R"sh(# Bash completion for quorumsim. Where it offers nothing, file names are completed.
_quorumsim() {{
  local words=''
  case "${{COMP_WORDS[1]}} $3 $2" in
{}  esac
  ((COMP_CWORD > 1)) || words='{}--help --version'
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$2")
}}
complete -o default -F _quorumsim quorumsim
)sh",
                     cases, names);
}

}  // namespace quorumsim::cli
