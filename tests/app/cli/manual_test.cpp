// Runs what the README, the docs and the help show.
#include <algorithm>
#include <regex>
#include <sstream>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

using namespace quorumsim;
using namespace quorumsim::test;

namespace {

/// A folder with copies of the examples, so that commands can write where a user's would.
struct Checkout : TempDir {
  Checkout() {
    for (const char* folder : {"scenarios", "platforms"}) {
      std::filesystem::copy(source_dir() / folder, path() / folder, std::filesystem::copy_options::recursive);
    }
  }
};

std::vector<std::filesystem::path> files_in(const std::string& folder, const std::string& extension) {
  std::vector<std::filesystem::path> files;
  for (const auto& entry : std::filesystem::directory_iterator(source_dir() / folder)) {
    if (entry.path().extension() == extension) files.push_back(entry.path());
  }
  std::ranges::sort(files);
  return files;
}

std::vector<std::filesystem::path> manual_pages() {
  std::vector<std::filesystem::path> pages = files_in("docs", ".md");
  pages.push_back(source_dir() / "README.md");
  return pages;
}

std::vector<std::string> code_blocks(const std::string& page, const std::string& language) {
  std::vector<std::string> blocks;
  const std::string opening = "```" + language + '\n';
  for (std::size_t at = 0; (at = page.find(opening, at)) != std::string::npos;) {
    at += opening.size();
    blocks.push_back(page.substr(at, page.find("```", at) - at));
  }
  return blocks;
}

/// Runs the lines that start with the program's name, and returns how many there were.
int run_commands(const std::string& text, const Checkout& checkout) {
  int count = 0;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    for (std::string more; line.ends_with('\\') && std::getline(lines, more);) line += '\n' + more;
    line.erase(0, line.find_first_not_of(' '));
    if (line.starts_with("build/")) line.erase(0, 6);
    if (!line.starts_with("quorumsim ")) continue;
    const Outcome outcome = run_shell(line, checkout.path());
    INFO(line << '\n' << outcome.err);
    const std::size_t marked = line.find("# exits ");
    CHECK(outcome.status == (marked == std::string::npos ? 0 : std::stoi(line.substr(marked + 8))));
    ++count;
  }
  return count;
}

/// Saves a page's plugin and scenario under this name, runs the page's commands, and returns what they print.
std::string run_plugin_example(const std::string& page_file, const std::string& name, const TempDir& folder) {
  const std::string page = read_file(source_dir() / page_file);
  folder.write(name + ".cpp", code_blocks(page, "cpp").at(0));
  folder.write(name + ".json", code_blocks(page, "jsonc").at(0));
  const Outcome outcome = run_shell("set -e\n" + code_blocks(page, "bash").at(0), folder.path());
  INFO(outcome.err);
  REQUIRE(outcome.status == 0);
  return outcome.out;
}

}  // namespace

TEST_CASE("every command and scenario in the manual works") {
  int commands = 0;
  for (const auto& page : manual_pages()) {
    INFO(page);
    const Checkout checkout;
    const std::string text = read_file(page);
    for (const std::string& block : code_blocks(text, "json")) {
      if (block.find("\"quorum\": {") == std::string::npos) continue;
      const Outcome outcome = run_program({"run", checkout.write("scenario.json", block), "--trials", "200"});
      INFO(block << outcome.err);
      CHECK(outcome.status == 0);
    }
    for (const std::string& block : code_blocks(text, "sh")) commands += run_commands(block, checkout);
  }
  CHECK(commands > 20);
}

TEST_CASE("each step of the tutorial prints what the page shows") {
  const std::string page = read_file(source_dir() / "docs/tutorial.md");
  const TempDir folder;
  std::size_t at = 0;
  int outputs = 0;
  for (const std::string& commands : code_blocks(page, "bash")) {
    const Outcome outcome = run_shell("set -e\n" + commands, folder.path());
    INFO(commands << outcome.err);
    REQUIRE(outcome.status == 0);
    at = page.find(commands, at) + commands.size();
    if (!page.substr(at).starts_with("```\n\n```text\n")) continue;
    CHECK_THAT(outcome.out, ContainsSubstring(code_blocks(page.substr(at), "text").at(0)));
    ++outputs;
  }
  CHECK(outputs > 5);
}

TEST_CASE("the README shows what its first command prints") {
  CHECK_THAT(run_program({"run", "scenarios/paper.json"}).out,
             ContainsSubstring(code_blocks(read_file(source_dir() / "README.md"), "text").at(0)));
}

TEST_CASE("the tutorial on policies leads from an empty folder to a figure") {
  const TempDir folder;
  run_plugin_example("docs/policies.md", "eager", folder);
  CHECK_THAT(read_file(folder.path() / "figures/t-visibility-against-traffic.svg"), ContainsSubstring("burst=16"));
}

TEST_CASE("the example in the reference on policies builds, and reports its metric") {
  CHECK_THAT(run_plugin_example("docs/policy-interface.md", "learning", TempDir()), ContainsSubstring("went_back"));
}

TEST_CASE("every link in the manual leads to a file") {
  const std::regex link(R"(\]\(([^):# ]+)(#[^)]*)?\))");
  for (const auto& page : manual_pages()) {
    const std::string text = read_file(page);
    for (std::sregex_iterator found(text.begin(), text.end(), link); found != std::sregex_iterator(); ++found) {
      INFO(page << ": " << found->str(1));
      CHECK(std::filesystem::exists(page.parent_path() / found->str(1)));
    }
  }
}

TEST_CASE("every example in the help works") {
  const Checkout checkout;
  for (const char* command :
       {"run", "validate", "tune", "solve", "fit", "compare", "report", "sbatch", "merge", "examples"}) {
    INFO(command);
    const Outcome help = run_program({command, "--help"});
    REQUIRE(help.status == 0);
    CHECK(run_commands(help.out.substr(help.out.find("Examples:")), checkout) > 0);
  }
}

TEST_CASE("every example scenario describes itself, and runs where it is copied") {
  for (const auto& file : files_in("scenarios", ".json")) {
    const TempDir folder;
    INFO(file);
    REQUIRE(run_program({"examples", file.stem()}, folder.path()).status == 0);
    // Simulating this one's 273 workloads on 100 replicas would take a minute.
    const std::string effort = file.stem() == "age-of-information" ? "--engine=exact" : "--trials=300";
    const Outcome outcome = run_program({"run", file.filename(), effort, "--format", "json"}, folder.path());
    INFO(outcome.err);
    REQUIRE(outcome.status == 0);
    CHECK_FALSE(outcome.json()["name"].string().empty());
    CHECK_FALSE(outcome.json()["description"].string().empty());
  }
}
