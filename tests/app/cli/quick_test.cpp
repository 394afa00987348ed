// Questions that need no file, and answers that a person can read.

#include <regex>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace quorumsim::test {
namespace {

const std::string quick = " --set n=3 --set w=ONE --set r=ONE --set 'write=exponential(mean=1ms)' ";

std::string points_from(const std::string& command, const std::filesystem::path& folder = source_dir()) {
  const Outcome outcome = run_shell(command + " --format json", folder);
  INFO(command << '\n' << outcome.err);
  REQUIRE(outcome.status == 0);
  return outcome.json()["points"].dump();
}

TEST_CASE("a scenario may be an example's name, standard input, or only --set") {
  const TempDir place;
  const std::string options = " --engine sampler --trials 1000";
  const std::string paper = points_from("quorumsim run scenarios/paper.json" + options);
  CHECK(points_from("quorumsim run - < scenarios/paper.json" + options) == paper);
  CHECK(points_from("mkdir paper; quorumsim run paper --output paper" + options, place.path()) == paper);

  place.write("pbs-wan", R"j({"quorum": {"n": 3, "w": 1, "r": 1}, "delays": {"write": "exponential(mean=1ms)"}})j");
  CHECK(points_from("quorumsim run pbs-wan" + options, place.path()) == points_from("quorumsim run" + quick + options));
  CHECK_THAT(run_shell("quorumsim run papre").err, ContainsSubstring(R"(did you mean "paper"?)"));
  CHECK(run_shell("quorumsim run").status == 2);
  CHECK(run_shell("quorumsim run - --trace pbs-wan < pbs-wan", place.path()).status == 2);
  CHECK(run_shell("quorumsim sbatch - --output out < pbs-wan", place.path()).status == 2);
  CHECK_THAT(run_shell("quorumsim sbatch paper --output out", place.path()).out, ContainsSubstring("/paper.json"));
}

TEST_CASE("each short form means what its long one does") {
  const auto [brief, full] = GENERATE(table<std::string, std::string>({
      {"'times=[1ms, 5ms]'", "'times=[1, 5]'"},
      {"times=5", "'times=[5]'"},
      {"targets=99%", "'targets=[0.99]'"},
      {"write.mean=2", R"('delays.write={"type": "exponential", "mean": 2}')"},
      {"'ack=exponential(rate=1000/s)'", R"('delays.ack={"type": "exponential", "rate": 1}')"},
      {"'read=exponential(rate=2 kHz, unit=s)'", R"('delays.read={"type": "exponential", "rate": 2000, "unit": "s"}')"},
      {"'response=mixture(components=[constant(value=1, weight=1)])'",
       R"('delays.response={"type": "mixture", "components": [{"type": "constant", "value": 1, "weight": 1}]}')"},
      {"w=LOCAL_QUORUM", "quorum.w=2"},
      {"r=local_one", "quorum.r=1"},
      {"w=each_quorum", "quorum.w=2"},
      {"'sweep.w=[ONE,QUORUM]'", R"('sweep={"quorum.w": ["ONE", "QUORUM"]}')"},
      {R"('sweep={"r": [1, 2]}')", R"('sweep.quorum.r=[1, 2]')"},
      {R"('workload={"write_rate": "6/min", "read_rate": "100/s", "duration": 1}')",
       R"('workload={"write_rate": 1e-4, "read_rate": 0.1, "duration": 1}')"},
  }));
  CHECK(points_from("quorumsim validate" + quick + "--set " + brief) ==
        points_from("quorumsim validate" + quick + "--set " + full));
}

TEST_CASE("a broken short form is refused with its cause") {
  const auto [setting, cause] = GENERATE(table<std::string, std::string>({
      {"write=exponential(1)", "needs a name for each value"},
      {"write=exponential(mean=1", "lacks a closing )"},
      {"write=exponential(mean=1) + 2", "goes on after"},
      {"write=exponential(mean=1, mean=2)", "twice"},
      {"write=exponentail(mean=1)", "did you mean \"exponential\""},
      {"write=exponential(rate=5ms)", "must be a rate"},
      {"times=[1,,2]", "an empty entry"},
      {"times=[1 2]", "must be a duration"},
      {"times=" + std::string(100, '[') + "a" + std::string(100, ']'), "nests deeper"},
      {R"(sweep={"w": [1], "quorum.w": [2]})", "would overwrite"},
  }));
  const Outcome outcome = run_shell("quorumsim run" + quick + "--set '" + setting + "'");
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, ContainsSubstring(cause));
}

TEST_CASE("tune and fit keep their results in a folder, and destroy nothing there") {
  const std::string file = (source_dir() / "scenarios/data/round-trips.csv").string();
  const std::string command = GENERATE_COPY(as<std::string>(), "quorumsim fit --select write " + file,
                                            "quorumsim tune pbs-lnkd-disk --within 10 --probability 0.999");
  const TempDir place;
  const auto shell = [&](const std::string& line) { return run_shell(line, place.path()); };
  const Outcome twice = shell(command + " --output out >/dev/null && " + command + " --output out");
  REQUIRE(twice.status == 0);
  CHECK(shell("quorumsim report out --format table").out == twice.out);
  CHECK(shell("quorumsim report out --format csv").out == read_file(place.path() / "out/result.csv"));
  CHECK_THAT(read_file(place.path() / "out/report.html"), ContainsSubstring("<svg"));

  const std::string emptied = R"x(sed -E 's/^  "(fits|candidates)": \[/"\1": [], "unused": [/' out/result.json)x";
  CHECK(shell(emptied + " | quorumsim report /dev/stdin --format table").status <= 2);

  CHECK(shell("quorumsim run paper --engine exact --output out").status == 2);
  CHECK(shell("quorumsim run paper --engine exact --output run && " + command + " --output run").status == 2);
  CHECK(shell("echo mine > result.csv; " + command + " --output .").status == 2);
  CHECK(read_file(place.path() / "result.csv") == "mine\n");
}

TEST_CASE("a sweep prints its summary, and each point on request") {
  const std::string sweep = "quorumsim run" + quick + "--trials 1000 --set 'sweep.w=[1,2]' --set 'times=[0,12d]'";
  const std::string summary = run_shell(sweep).out;
  CHECK_THAT(summary, ContainsSubstring("P(stale) at 12 d") && !ContainsSubstring("95% interval"));
  const std::string detail = run_shell(sweep + " --detail").out;
  CHECK_THAT(detail, ContainsSubstring("N=3 W=2 R=1:") && ContainsSubstring(" 12 d ") && !ContainsSubstring("e9"));
  CHECK(run_shell(sweep + " --format json | quorumsim report /dev/stdin --detail").out == detail);
}

TEST_CASE("work that reports no progress is still shown to be going on") {
  // The input ends only once that has been seen.
  const TempDir place;
  const Outcome outcome = run_shell(R"(
      { for _ in {1..600}; do grep -qs '^progress: working' log && break; sleep 0.1; done; printf '1\n2\n3\n'; } |
          quorumsim fit - --unit ms 2>log)",
                                    place.path());
  CHECK(outcome.status == 0);
  CHECK_THAT(read_file(place.path() / "log"), ContainsSubstring("progress: working"));
}

TEST_CASE("the report marks outages, bounds its log axis, and draws no lone dot") {
  const auto page = [](const std::string& arguments) {
    return run_shell("quorumsim run " + arguments + " --format json | quorumsim report /dev/stdin --output -").out;
  };
  CHECK_THAT(page("node-restart --trials 1000"), ContainsSubstring("crash from ") && ContainsSubstring(" to 30 s"));
  const std::string steep = page(quick + "--engine exact --set 'times=[0,1,80]'");
  CHECK_THAT(steep, ContainsSubstring("lie off the chart"));
  CHECK_FALSE(std::regex_search(steep, std::regex(">−[2-9][0-9]</tspan>")));
  const std::string lone = page(quick + "--trials 1000 --set times=1 --set correlation.write=0.5");
  CHECK_THAT(lone, ContainsSubstring("of reads are stale") && !ContainsSubstring("<h2>Staleness</h2>"));
}

}  // namespace
}  // namespace quorumsim::test
