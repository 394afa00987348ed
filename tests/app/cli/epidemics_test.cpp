// Epidemic protocols and mixed levels, as a user runs them.
#include "tests/app/cli/inputs.hpp"

namespace quorumsim::test {
namespace {

TEST_CASE("the example of Demers et al. prints their three columns in one table") {
  const Outcome outcome = run_shell("quorumsim run demers --trials 60");
  REQUIRE(outcome.status == 0);
  CHECK(has_match(outcome.out, R"(stop_after +residue +convergence \(ms\) +gossip per replica)"));
  CHECK(has_match(outcome.out, R"(\n +2 +0\.03\d* +1[67][.\d]* +3\.[23]\d* .*agrees)"));
}

TEST_CASE("the report of a sweep draws the spreading, and t-visibility against traffic") {
  const TempDir folder;
  REQUIRE(run_shell("quorumsim run serf --engine sampler --trials 500 --output serf", folder.path()).status == 0);
  const std::string page = read_file(folder.path() / "serf/report.html");
  CHECK_THAT(page, ContainsSubstring("Replicas reached"));
  CHECK_THAT(page, ContainsSubstring("Pareto front"));
  const std::string table = read_file(folder.path() / "serf/result.csv");
  for (const char* quantity : {",residue,", ",convergence_time_p99,", ",traffic_gossip,", ",reached,"})
    CHECK_THAT(table, ContainsSubstring(quantity));
}

TEST_CASE("a bad key of an epidemic, or a bad mix of levels, is refused with its cause") {
  const std::string gossip = "anti_entropy.interval=1 --set anti_entropy.";
  const auto [setting, cause] = GENERATE_REF(table<std::string, std::string>({
      {gossip + "fanout=0", "anti_entropy.fanout must be"},
      {"w=2 --set write_fanout=1", "quorum.w must be at most write_fanout (1)"},
      {"write_fanout=4", "write_fanout must be at most quorum.n (3)"},
      {"w=0 --set write_fanout=quorum", "no replica would get the write"},
      {gossip + "synchronous=true --set 'anti_entropy.interval=exponential(mean=1)'", "needs a constant"},
      {gossip + "rumor.stop_after=1 --set anti_entropy.mode=pull", R"(must be "push" for rumor mongering)"},
      {gossip + "rumor.feedback=false", "stop_after"},
      {"scheduled_repair.interval=0", "repairs would never stop"},
      {"scheduled_repair.interval=1 --engine sampler", "the sampler cannot model scheduled_repair"},
      {"'measure=[traffic]' --engine exact", "the exact engine cannot solve the measure traffic"},
      {R"('r={"one": 0}')", "needs weights whose sum is above 0"},
      {R"('r={"one": 1, "4": 1}')", "must be at most quorum.n"},
      {R"('r={"one": 1, "most": 1}')", "most"},
  }));
  check_refusal("run" + minimal_scenario + "--set " + setting, cause);
}

}  // namespace
}  // namespace quorumsim::test
