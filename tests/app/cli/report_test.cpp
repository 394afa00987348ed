#include <filesystem>
#include <regex>

#include "app/report/shell.hpp"
#include "tests/app/cli/inputs.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace quorumsim::test {
namespace {

namespace fs = std::filesystem;

constexpr const char* drawn_scenario = R"({"name": "A <b>study", "quorum": {"n": 3, "w": 1, "r": 1}, "trials": 2000,
  "delays": {"write": {"type": "exponential", "rate": 1}, "read": {"type": "exponential", "rate": 1}}})";

/// A folder with scenario.json, and the result.json that came of it.
struct Drawn : TempDir {
  Drawn() {
    write("scenario.json", drawn_scenario);
    const Outcome outcome = run({"run", "scenario.json", "--format", "json"});
    REQUIRE(outcome.status == 0);
    result = outcome.out;
    write("result.json", result);
  }

  Outcome run(const std::vector<std::string>& arguments) const { return run_program(arguments, path()); }

  std::string result;
};

}  // namespace

TEST_CASE("report draws an output folder as the run did, and saves each chart as it is on the page") {
  const Drawn folder;
  REQUIRE(folder.run({"run", "scenario.json", "--output", "out"}).status == 0);
  const Outcome outcome = folder.run({"report", "out", "--output", "page.html", "--charts", "new/charts"});
  REQUIRE(outcome.status == 0);
  CHECK(outcome.out.empty());
  const std::string page = read_file(folder.path() / "page.html");
  CHECK(page == read_file(folder.path() / "out/report.html"));
  CHECK(page == folder.run({"report", "out/result.json", "--output", "-"}).out);
  CHECK_THAT(page, ContainsSubstring("<h1>A &lt;b&gt;study</h1>"));
  CHECK_THAT(page, ContainsSubstring(" run scenario.json --output out</code>"));
  for (const char* name : {"staleness.svg", "latency.svg", "stale-trial.svg"}) {
    const std::string svg = read_file(folder.path() / "new/charts" / name);
    REQUIRE(svg.starts_with("<svg xmlns="));
    CHECK(page.find(svg.substr(0, svg.size() - 1)) != std::string::npos);
  }
}

TEST_CASE("report refuses what is not a result, with the place and the cause, and writes nothing") {
  const Drawn folder;
  const auto edited = [&](const std::string& from, const std::string& to) {
    return std::string(folder.result).replace(folder.result.find(from), from.size(), to);
  };
  const std::vector<std::pair<std::string, std::string>> cases{
      {drawn_scenario, "this is a scenario, not a result"},
      {"", "empty"},
      {"<!DOCTYPE html>", "syntax error"},
      {folder.result.substr(0, folder.result.size() / 2), "syntax error"},
      {"[1, 2]", "not a result"},
      {R"({"points": []})", "no points"},
      {R"({"points": [{"x": 1}]})", "needs \"scenario\""},
      {edited("\"format\": 1", "\"format\": 2"), "use a newer release"},
      {edited("\"p\": ", "\"p\": \"high\", \"was\": "), "p must be a number from 0 to 1, but is \"high\""},
      {folder.run({"validate", "scenario.json", "--format", "json"}).out, "not \"validate\""}};
  for (const auto& refused : cases) {
    folder.write("bad.json", refused.first);
    const Outcome outcome = folder.run({"report", "bad.json", "--output", "page.html", "--charts", "charts"});
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.err, ContainsSubstring("bad.json:") && ContainsSubstring(refused.second));
    CHECK_FALSE(fs::exists(folder.path() / "page.html"));
    CHECK_FALSE(fs::exists(folder.path() / "charts"));
  }
  fs::create_directory(folder.path() / "empty");
  CHECK_THAT(folder.run({"report", "empty", "--output", "page.html"}).err, ContainsSubstring("has no result.json"));
  CHECK(folder.run({"report", "missing.json", "--output", "page.html"}).status == 2);
  CHECK(folder.run({"report", "result.json"}).status == 2);
}

TEST_CASE("report never overwrites its input, by any name") {
  const Drawn folder;
  fs::create_symlink("result.json", folder.path() / "link.html");
  fs::create_hard_link(folder.path() / "result.json", folder.path() / "staleness.svg");
  const std::vector<std::vector<std::string>> commands{
      {"report", "result.json", "--output", "./result.json"},
      {"report", ".", "--output", "result.json"},
      {"report", "result.json", "--output", "link.html"},
      {"report", "result.json", "--output", "new/../result.json", "--charts", "new"},
      {"report", "result.json", "--charts", "."}};
  for (const auto& command : commands) {
    CAPTURE(command);
    const Outcome outcome = folder.run(command);
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.err, ContainsSubstring("is an input of this command"));
    CHECK(read_file(folder.path() / "result.json") == folder.result);
  }
}

TEST_CASE("report writes through a link, and fails with status 3 where it cannot write") {
  const Drawn folder;
  fs::create_symlink("target.html", folder.path() / "link.html");
  CHECK(folder.run({"report", "result.json", "--output", "link.html"}).status == 0);
  CHECK(read_file(folder.path() / "target.html").starts_with("<!DOCTYPE html>"));
  for (const char* option : {"--output", "--charts"}) {
    const Outcome outcome = folder.run({"report", "result.json", option, "scenario.json/inside"});
    CHECK(outcome.status == 3);
    CHECK_THAT(outcome.err, ContainsSubstring("cannot write scenario.json/inside"));
  }
  CHECK(folder.run({"report", "result.json", "--output", "."}).status == 3);
}

TEST_CASE("a shell reads each quoted word of the command back as it was") {
  for (const std::string word :
       {"plain", "", "two words", "it's", "$(echo x) `y` \\ \" * ~ !", "line\nend\t\x1b", "µs"}) {
    CHECK(run_shell("printf '[%s]' " + report::shell_word(word)).out == "[" + word + "]");
  }
}

TEST_CASE("a sweep prints its summary, and each point on request") {
  const std::string sweep =
      "quorumsim run" + minimal_scenario + "--trials 1000 --set 'sweep.w=[1,2]' --set 'times=[0,12d]'";
  const std::string summary = run_shell(sweep).out;
  CHECK_THAT(summary, ContainsSubstring("P(stale) at 12 d") && !ContainsSubstring("95% interval"));
  const std::string detail = run_shell(sweep + " --detail").out;
  CHECK_THAT(detail, ContainsSubstring("N=3 W=2 R=1:") && ContainsSubstring(" 12 d ") && !ContainsSubstring("e9"));
  CHECK(run_shell(sweep + " --format json | quorumsim report /dev/stdin --detail").out == detail);
}

TEST_CASE("the diagram of a stale read says when a replica has lost the new version again") {
  const TempDir folder;
  REQUIRE(run_program({"run", "scheduled-repair", "--trials", "500", "--output", "out"}, folder.path()).status == 0);
  const std::string page = read_file(folder.path() / "out/report.html");
  CHECK_THAT(page, ContainsSubstring("A replica received the new version, yet answered"));
  CHECK_THAT(page, ContainsSubstring("The read started 60 d later"));
}

TEST_CASE("the report of a sweep of workloads draws their latencies") {
  const TempDir folder;
  REQUIRE(run_shell("quorumsim run read-repair --set workload.duration=2s --output out && "
                    "quorumsim report out --charts charts",
                    folder.path())
              .status == 0);
  CHECK(fs::exists(folder.path() / "charts/sweep-read-latency.svg"));
}

TEST_CASE("the report marks outages, bounds its log axis, and draws no lone dot") {
  const auto page = [](const std::string& arguments) {
    return run_shell("quorumsim run " + arguments + " --format json | quorumsim report /dev/stdin --output -").out;
  };
  CHECK_THAT(page("node-restart --trials 1000"), ContainsSubstring("crash from ") && ContainsSubstring(" to 30 s"));
  const std::string steep = page(minimal_scenario + "--engine exact --set 'times=[0,1,80]'");
  CHECK_THAT(steep, ContainsSubstring("lie off the chart"));
  CHECK_FALSE(std::regex_search(steep, std::regex(">−[2-9][0-9]</tspan>")));
  const std::string lone = page(minimal_scenario + "--trials 1000 --set times=1 --set correlation.write=0.5");
  CHECK_THAT(lone, ContainsSubstring("of reads are stale") && !ContainsSubstring("<h2>Staleness</h2>"));
}

}  // namespace quorumsim::test
