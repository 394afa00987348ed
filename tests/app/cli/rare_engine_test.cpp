// The rare-event engine, as a user runs it.
#include "tests/app/cli/inputs.hpp"

namespace quorumsim::test {
namespace {

const std::string heavy_gossip =
    " --set n=3 --set w=1 --set r=1 --set 'write=pareto(scale=0.6, shape=2.5)' --set times=[0,10,30]"
    " --set 'anti_entropy.interval=exponential(mean=5)' ";

TEST_CASE("the rare-event engine gives one result across jobs, shards and resuming") {
  const TempDir folder;
  const std::string run = "quorumsim run" + heavy_gossip + "--engine rare --format csv ";
  const Outcome whole = run_shell(run + "--trials 40960 --jobs 1", folder.path());
  REQUIRE(whole.status == 0);
  CHECK(run_shell(run + "--trials 40960 --jobs 3", folder.path()).out == whole.out);
  CHECK(run_shell(run + "--trials 8192 --output more >/dev/null && " + run + "--trials 40960 --output more",
                  folder.path())
            .out == whole.out);
  CHECK(run_shell("for i in 0 1; do " + run + "--trials 40960 --shard $i/2 --output parts >/dev/null; done; " +
                      "quorumsim merge parts --format csv",
                  folder.path())
            .out == whole.out);
}

TEST_CASE("the rare-event engine runs to 10%, and is checked by the exact engine or else the sampler") {
  const Json heavy = json_of("run" + heavy_gossip + "--engine rare")["points"].items().at(0);
  const Json far = staleness_at(heavy, 30);
  CHECK(far["p"].number() < 1e-7);
  CHECK(far["high"].number() < 1.11 * far["p"].number());
  CHECK(heavy["check"]["method"].string() == "sampler");
  CHECK(heavy["check"]["verdict"].string() == "agrees");

  const Json solved =
      json_of("run" + minimal_scenario + "--engine rare --set targets=[0.999999999]")["points"].items().at(0);
  CHECK(solved["check"]["method"].string() == "closed_form");
  const Json& visibility = solved["t_visibility"].items().at(0);
  // With instant reads, the staleness is 2/3 exp(-t).
  CHECK_THAT(visibility["t"].number(), WithinRel(std::log(2e9 / 3), 0.01));
}

TEST_CASE("tune turns to the rare-event engine for a target beyond the sampler, and a run names it") {
  const Json best = json_of("tune" + heavy_gossip + "--within 45 --probability 0.999999999")["best"];
  CHECK(best["engine"].string() == "rare");
  CHECK(best["w"].number() + best["r"].number() == 2);
  const Outcome sampled = run_shell("quorumsim run" + heavy_gossip + "--engine sampler --set targets=[0.999999999]");
  CHECK_THAT(sampled.out, ContainsSubstring("--engine rare"));
}

TEST_CASE("the rare-event engine refuses by name what it does not model") {
  check_refusal("run node-restart --engine rare", "the rare-event engine cannot model");
  check_refusal("run" + minimal_scenario + "--engine rare --set apply=1", "delays.apply");
  check_refusal("run" + minimal_scenario + "--engine rare --set n=65", "64");
}

}  // namespace
}  // namespace quorumsim::test
