#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace quorumsim::cli {

enum class ExitStatus { done = 0, disagrees = 1, bad_input = 2, failure = 3 };

enum class Occurs { optionally, once, any_number, at_least_once };

struct Option {
  /// It is a flag such as "--trials", or a positional argument in capitals, such as "SCENARIO".
  std::string name;
  /// This stands for its value in the help, as "N" does. It is empty for a switch or a positional argument.
  std::string placeholder;
  std::string help;
  Occurs occurs = Occurs::optionally;

  bool is_positional() const { return !name.starts_with('-'); }
  bool is_required() const { return occurs == Occurs::once || occurs == Occurs::at_least_once; }
  bool is_repeatable() const { return occurs == Occurs::any_number || occurs == Occurs::at_least_once; }
};

/// Holds what the user typed, by Option::name. Each reader throws InputError, naming the option, for a bad value.
struct Arguments {
  std::vector<std::string> command_line;
  std::map<std::string, std::vector<std::string>> values;

  bool has(const std::string& name) const { return values.contains(name); }
  std::vector<std::string> all(const std::string& name) const;
  /// These return the last value, if the option was given more than once.
  std::optional<std::string> text(const std::string& name) const;
  std::string required(const std::string& name) const { return values.at(name).back(); }
  std::optional<std::uint64_t> count(const std::string& name, std::uint64_t min, std::uint64_t max) const;
  /// Reads a number above 0 and below 1, written as "0.01" or "1%".
  std::optional<double> fraction(const std::string& name) const;
  /// Returns the index of the value in `choices`, or 0 if the option is absent.
  std::size_t choice(const std::string& name, const std::vector<std::string>& choices) const;
};

/// A command is plain data. Its parser, its help, the manual page and the shell completion are all made from it.
struct Command {
  std::string name;
  std::string summary;
  std::vector<Option> options;
  /// These are whole command lines. The tests run each from the root of the source tree.
  std::vector<std::string> examples;
  /// Throws InputError or RunError, which main() turns into a message and an exit status.
  ExitStatus (*run)(const Arguments& arguments);
};

/// Parses a whole command line, whose second word is the command's name. Throws InputError.
Arguments parse_arguments(const Command& command, const std::vector<std::string>& command_line);

Command run_command();
Command validate_command();
Command tune_command();
Command solve_command();
Command fit_command();
Command compare_command();
Command merge_command();
Command sbatch_command();
Command report_command();
Command examples_command();

}  // namespace quorumsim::cli
