// The files that commands write are whole, and replace nothing that belongs to the user.
#include <filesystem>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace quorumsim::test {
namespace {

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

TEST_CASE("a closed pipe does not cost a large sweep its result files") {
  const TempDir folder;
  run_shell(
      R"(quorumsim run --set n=3 --set w=1 --set r=1 --set 'write=exponential(mean=1)' --set times=0 --engine exact )"
      R"(--set 'sweep={"delays.write.mean": {"from": 1, "to": 2, "count": 3000}}' --format csv --output out | head -1)",
      folder.path());
  CHECK(Json::parse(read_file(folder.path() / "out/result.json"), "result")["points"].items().size() == 3000);
}

TEST_CASE("a trace that a limit on file sizes cuts short is an error") {
  const TempDir folder;
  const Outcome outcome = run_shell("ulimit -f 8; quorumsim run paper --trials 10 --paje t.paje", folder.path());
  CHECK(outcome.status == 3);
  CHECK_THAT(outcome.err, ContainsSubstring("cannot write t.paje"));
  CHECK(!std::filesystem::exists(folder.path() / "t.paje"));
}

}  // namespace
}  // namespace quorumsim::test
