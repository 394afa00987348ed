// Sweeps with more points than are kept in memory.
#include <fmt/format.h>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace quorumsim::test {
namespace {

/// Its points with w = 4 are skipped, which leaves `seeds` for each of two quorums.
std::string sweep_of(int first_seed, int seeds) {
  return fmt::format(
      R"(quorumsim run --set n=3 --set r=1 --set 'write=exponential(mean=1)' --set 'times=[0]' --set 'measure=["staleness"]' )"
      R"(--set 'sweep={{"seed": {{"from": {}, "to": {}, "count": {}}}, "w": [1, 4, 2]}}' )",
      first_seed, first_seed + seeds - 1, seeds);
}

TEST_CASE("A late point of a large sweep is what it is in a small one") {
  const std::string options = GENERATE("--engine exact", "--engine sampler --trials 300", "--trials 5");
  CAPTURE(options);
  const std::string last_rows = " --format csv | tail -n 16 | cut -d , -f 2-";
  const Outcome large = run_shell(sweep_of(1, 1100) + options + last_rows);
  CHECK_THAT(large.out, ContainsSubstring("1100,2,3,2,1,"));
  CHECK(large.out == run_shell(sweep_of(1099, 2) + options + last_rows).out);
}

TEST_CASE("The CSV that a large sweep prints as it goes is the one that it stores and merges") {
  const TempDir folder;
  const Outcome run =
      run_shell(sweep_of(1, 2500) + "--engine sampler --trials 2e4 --format csv --output work", folder.path());
  REQUIRE(run.status == 0);
  CHECK(run.out == read_file(folder.path() / "work/result.csv"));
  CHECK(run.out == run_shell("quorumsim merge work --format csv", folder.path()).out);
}

TEST_CASE("A sweep that outgrows memory says so if it has nowhere to wait") {
  const Outcome outcome = run_shell("TMPDIR=/no/such/folder " + sweep_of(1, 12'000) + "--engine exact");
  CHECK(outcome.status == 3);
  CHECK_THAT(outcome.err, ContainsSubstring("cannot keep the results in a temporary file in /no/such/folder"));
}

// AddressSanitizer maps terabytes, which no cap allows.
#ifndef __SANITIZE_ADDRESS__
TEST_CASE("100,000 points reach CSV under a cap of 400 MiB, with many jobs too") {
  const Outcome outcome = run_shell("set -o pipefail; ulimit -v 409600; " + sweep_of(1, 50'000) +
                                    "--engine exact --jobs 64 --format csv | tail -n 1");
  INFO(outcome.err);
  CHECK(outcome.status == 0);
  CHECK(outcome.out.starts_with("99999,50000,2,"));
}

TEST_CASE("Running out of memory is exit 3 with a message, wherever it strikes") {
  const std::string command =
      GENERATE(sweep_of(1, 300'000) + "--set r=9", "quorumsim run paper --trials 100 --format json",
               "quorumsim run platform-profiles --trials 10");
  int failures = 0;
  for (int mebibytes = 40; mebibytes <= 100; mebibytes += 2) {
    const Outcome outcome = run_shell(fmt::format("ulimit -v {}; {}", 1024 * mebibytes, command));
    // Under the lowest caps, the system cannot load the program, and exits 127 before any of it runs.
    if (run_shell(fmt::format("ulimit -v {}; quorumsim --version", 1024 * mebibytes - 512)).status == 127) continue;
    if (outcome.status == 0 || outcome.err.find("no point that can be run") != std::string::npos) break;
    CAPTURE(command, mebibytes, outcome.err);
    CHECK(outcome.status == 3);
    CHECK_THAT(outcome.err, ContainsSubstring("out of memory"));
    ++failures;
  }
  CHECK(failures > 0);
}
#endif

}  // namespace
}  // namespace quorumsim::test
