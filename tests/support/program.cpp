#include "tests/support/program.hpp"

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdlib>

#include <sstream>
#include "sim/support/process.hpp"

namespace quorumsim::test {
namespace {

Outcome run(std::vector<std::string> words, const std::filesystem::path& folder, std::vector<std::string> environment) {
  const TempDir streams;
  const pid_t child = fork_dependent();
  if (child == 0) {
    dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
    dup2(creat((streams.path() / "out").c_str(), 0600), STDOUT_FILENO);
    dup2(creat((streams.path() / "err").c_str(), 0600), STDERR_FILENO);
    for (std::string& variable : environment) putenv(variable.data());
    std::vector<char*> argv(words.size() + 1);
    for (std::size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();
    if (chdir(folder.c_str()) == 0) execvp(argv[0], argv.data());
    _exit(127);
  }
  int status = 0;
  waitpid(child, &status, 0);
  Outcome outcome{WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), read_file(streams.path() / "out")};
  std::istringstream lines(read_file(streams.path() / "err"));
  for (std::string line; std::getline(lines, line);)
    (line.starts_with("progress: ") ? outcome.progress : outcome.err) += line + '\n';
  return outcome;
}

}  // namespace

Outcome run_program(const std::vector<std::string>& arguments, const std::filesystem::path& folder,
                    const std::vector<std::string>& environment) {
  std::vector<std::string> words{program_path()};
  words.insert(words.end(), arguments.begin(), arguments.end());
  return run(words, folder, environment);
}

Outcome run_shell(const std::string& command, const std::filesystem::path& folder) {
  const char* path = std::getenv("PATH");
  return run({"bash", "-o", "pipefail", "-c", command}, folder,
             {"PATH=" + program_path().parent_path().string() + ':' + (path ? path : "/usr/bin:/bin")});
}

}  // namespace quorumsim::test
