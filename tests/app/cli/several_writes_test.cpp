// (k, t)-staleness and the age of information, as a user runs them.
#include <map>

#include "tests/app/cli/inputs.hpp"

namespace quorumsim::test {
namespace {

TEST_CASE("the example of Zhong, Yates and Soljanin finds their best W, and SimGrid agrees") {
  std::map<double, std::pair<double, double>> best;
  const Json solved = json_of("run age-of-information --engine exact");
  for (const Json& point : solved["points"].items()) {
    const std::pair found{point["workload"]["age_of_information"]["exact"].number(),
                          point["parameters"]["quorum.w"].number()};
    auto& so_far = best.try_emplace(point["parameters"]["quorum.r"].number(), found).first->second;
    so_far = std::min(so_far, found);
  }
  CHECK(best[1].second == 73);
  CHECK(best[5].second == 39);
  CHECK(best[20].second == 16);

  const Json simulated = json_of(R"(run age-of-information --set sweep=null --set workload.duration=5000 )"
                                 R"(--set 'points=[{"w": 73, "r": 1}, {"w": 39, "r": 5}, {"w": 16, "r": 20}]')");
  for (const Json& point : simulated["points"].items()) {
    CHECK(point["check"]["method"].string() == "age_formula");
    CHECK(point["check"]["verdict"].string() == "agrees");
  }
}

TEST_CASE("(k, t)-staleness stays below PBS's bound, and tune takes it into account") {
  const Json point =
      json_of("run pbs-versions --set sweep=null --set within_versions=2 --trials 5000")["points"].items().at(0);
  CHECK(staleness_at(point, 0)["high"].number() < staleness_at(point, 0)["pbs_bound"].number());

  const std::string tune =
      "quorumsim tune" + minimal_scenario + "--set 'read=exponential(mean=1)' --within 0 --probability 0.9";
  CHECK_THAT(run_shell(tune).out, !ContainsSubstring("N=3 W=1 R=1 is the fastest"));
  CHECK_THAT(run_shell(tune + " --set within_versions=4").out, ContainsSubstring("N=3 W=1 R=1 is the fastest"));
}

TEST_CASE("a replica that misses every write breaks PBS's bound, and the result says so") {
  const Outcome outcome = run_shell("quorumsim run" + minimal_scenario + "--set within_versions=2 --trials 2000 " +
                                    R"(--set 'replicas=[{}, {}, {"delays": {"write": 100}}]')");
  CHECK_THAT(outcome.out, ContainsSubstring("PBS's bound does not hold"));
}

TEST_CASE("keys of several writes are refused where they have no meaning") {
  check_refusal("run" + minimal_scenario + "--set within_versions=0", "within_versions must be");
  check_refusal("run" + minimal_scenario + "--set within_versions=2 --engine sampler", "within_versions");
  check_refusal("run read-repair --set within_versions=2", "within_versions");
}

}  // namespace
}  // namespace quorumsim::test
