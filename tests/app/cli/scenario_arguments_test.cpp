// The ways to give a scenario on the command line, and the short forms of --set.
#include "tests/app/cli/inputs.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace quorumsim::test {
namespace {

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
  CHECK(points_from("quorumsim run pbs-wan" + options, place.path()) ==
        points_from("quorumsim run" + minimal_scenario + options));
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
  CHECK(points_from("quorumsim validate" + minimal_scenario + "--set " + brief) ==
        points_from("quorumsim validate" + minimal_scenario + "--set " + full));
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
  const Outcome outcome = run_shell("quorumsim run" + minimal_scenario + "--set '" + setting + "'");
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, ContainsSubstring(cause));
}

}  // namespace
}  // namespace quorumsim::test
