#include <fmt/format.h>

#include <algorithm>
#include <csignal>
#include <iostream>

#include "app/cli/command.hpp"
#include "app/cli/help.hpp"
#include "app/cli/options.hpp"
#include "app/cli/standard_output.hpp"
#include "app/scenario/scenario.hpp"
#include "app/study/commands.hpp"
#include "sim/support/error.hpp"
#include "sim/support/process.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::cli {
namespace {

bool asks_for_help(const std::string& word) { return word == "--help" || word == "-h"; }

const Command& find_command(const std::vector<Command>& commands, const std::string& name) {
  std::vector<std::string> names;
  for (const Command& command : commands) {
    if (command.name == name) return command;
    names.push_back(command.name);
  }
  const std::string advice = name.ends_with(".json")
                                 ? fmt::format("; did you mean `quorumsim run {}`?", printable(name))
                                 : suggest(name, names);
  throw InputError("unknown command " + quote(name) + advice);
}

bool writes_files(const Arguments& arguments) {
  return arguments.has("--output") || arguments.has("--charts") || arguments.has("--trace") ||
         arguments.has("--paje") || arguments.has("--history");
}

ExitStatus dispatch(const std::vector<std::string>& words) {
  const std::vector<Command> commands{run_command(),   validate_command(), tune_command(),   solve_command(),
                                      fit_command(),   compare_command(),  report_command(), sbatch_command(),
                                      merge_command(), examples_command()};
  if (words.size() < 2) {
    std::cerr << program_help(commands);
    return ExitStatus::bad_input;
  }
  if (words[1] == "--version") {
    const Tool tool = study::this_tool();
    std::cout << fmt::format("quorumsim {} (commit {}, SimGrid {})\n", tool.version, tool.commit, tool.simgrid);
  } else if (words[1] == "--manual-page" || words[1] == "--bash-completion") {
    std::cout << (words[1] == "--manual-page" ? manual_page(commands) : bash_completion(commands));
  } else if (words[1] == "--schema") {
    std::cout << input::scenario_schema().pretty() << '\n';
  } else if (words[1] == "--prefix") {
    // An installed program is in bin/, and one that has only been built is at the top of its build folder.
    const std::filesystem::path home = std::filesystem::read_symlink("/proc/self/exe").parent_path();
    std::cout << (home.filename() == "bin" ? home.parent_path() : home).string() << '\n';
  } else if (words[1] == "help" || asks_for_help(words[1])) {
    std::cout << (words.size() > 2 ? command_help(find_command(commands, words[2])) : program_help(commands));
  } else if (std::ranges::any_of(words, asks_for_help)) {
    std::cout << command_help(find_command(commands, words[1]));
  } else {
    const Command& command = find_command(commands, words[1]);
    const Arguments arguments = parse_arguments(command, words);
    if (writes_files(arguments)) outlive_closed_pipes();
    return command.run(arguments);
  }
  return ExitStatus::done;
}

ExitStatus report_failure(std::string_view message, ExitStatus status) {
  std::cerr << "error: " << message << '\n';
  return status;
}

ExitStatus run_program(const std::vector<std::string>& words) {
  reserve_standard_descriptors();
  study::prepare_process();
  // Past a limit on file sizes, a write should fail as on a full disk, and not kill the program.
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    const ExitStatus status = dispatch(words);
    std::cout.flush();
    require_standard_output();
    return status;
  } catch (const InputError& error) {
    return report_failure(error.what(), ExitStatus::bad_input);
  } catch (const std::bad_alloc&) {
    return report_failure(out_of_memory, ExitStatus::failure);
  } catch (const std::exception& error) {
    return report_failure(error.what(), ExitStatus::failure);
  }
}

}  // namespace
}  // namespace quorumsim::cli

int main(int argc, char** argv) { return static_cast<int>(quorumsim::cli::run_program({argv, argv + argc})); }
