// Long work shows that it is going on.
#include "tests/app/cli/inputs.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace quorumsim::test {
namespace {

TEST_CASE("a very long run has an estimate before it starts, and shows progress within its first segment") {
  const std::string file = GENERATE("long-workload.json", "long-warm-up.json");
  CHECK(has_match(on_failing("quorumsim validate " + file).out,
                  R"(Estimate: about [\d.]+ (min|h|days|years) on one core)"));
  const Outcome outcome = on_failing("QUORUMSIM_PROGRESS=lines timeout 2.5 quorumsim run " + file);
  CHECK_THAT(outcome.err, ContainsSubstring("this run will take about"));
  CHECK(has_match(outcome.progress, R"(0\.0*[1-9]\d*%)"));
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

}  // namespace
}  // namespace quorumsim::test
