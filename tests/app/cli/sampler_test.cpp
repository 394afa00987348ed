#include <string>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace quorumsim::test {
namespace {

Outcome run_sampler(const std::string& target, const std::string& jobs) {
  const TempDir folder;
  folder.write("a.json", R"({"quorum": {"n": 5, "w": 2, "r": 2}, "times": [0, 1, 4], "trials": 100003,
    "measure": ["staleness", "t_visibility", "latency", "quorum_size"],
    "delays": {"write": {"type": "lognormal", "mu": 0, "sigma": 1}, "read": {"type": "exponential", "mean": 1}}})");
  return run_program({"run", "a.json", "--engine", "sampler", "--format", "json", "--jobs", jobs}, folder.path(),
                     {"QUORUMSIM_VECTOR_TARGET=" + target});
}

TEST_CASE("The sampler's points depend on neither the vector target nor the jobs") {
  const Outcome widest = run_sampler("", "1");
  REQUIRE(widest.status == 0);
  const std::string points = widest.json()["points"].dump();
  CHECK_THAT(points, ContainsSubstring("100003"));
  CHECK(run_sampler("avx2", "2").json()["points"].dump() == points);
  CHECK(run_sampler("portable", "3").json()["points"].dump() == points);
}

TEST_CASE("An unknown vector target is refused") {
  const Outcome outcome = run_sampler("avx3", "1");
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, ContainsSubstring("QUORUMSIM_VECTOR_TARGET must be avx512, avx2, neon or portable"));
}

}  // namespace
}  // namespace quorumsim::test
