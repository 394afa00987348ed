// What a simulated run is checked against.
#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace quorumsim::test {
namespace {

const std::string gossip_run =
    "quorumsim run --set n=4 --set w=1 --set r=1 --set 'write=lognormal(mu=1,sigma=1)' --set anti_entropy.interval=2 "
    "--set 'times=[0,2]' --trials 2000 ";

Json check_of(const std::string& command) {
  const Outcome outcome = run_shell(command + " --format json");
  INFO(outcome.err);
  REQUIRE(outcome.status == 0);
  return outcome.json()["points"].items()[0]["check"];
}

TEST_CASE("A SimGrid run with no exact value is checked against the sampler") {
  const Json check = check_of(gossip_run + "--jobs 1");
  CHECK(check["verdict"] == "agrees");
  CHECK(check["method"] == "sampler");
  CHECK(check["reference_trials"] == 8000);
  CHECK_THAT(check["reason"].string(), ContainsSubstring("the exact engine cannot solve an anti_entropy.interval"));
  CHECK(check_of(gossip_run + "--jobs 3") == check);
  CHECK_THAT(run_shell(gossip_run).out, ContainsSubstring("Agrees with 8,000 trials on the sampler."));

  CHECK(check_of(gossip_run + "--engine sampler")["verdict"] == "no_reference");
  CHECK(check_of(gossip_run + "--set timeouts.read=5")["verdict"] == "no_reference");
}

TEST_CASE("Merged shards are checked as one run is") {
  const TempDir folder;
  const std::string output = folder.path() / "work";
  for (const char* shard : {"0/2", "1/2"})
    REQUIRE(run_shell(gossip_run + "--output " + output + " --shard " + shard).status == 0);
  CHECK(check_of("quorumsim merge " + output) == check_of(gossip_run));
  CHECK_THAT(read_file(folder.path() / "work/report.html"), ContainsSubstring("agrees with the sampler"));
  CHECK(check_of("quorumsim merge --no-check " + output)["verdict"] == "no_reference");
  CHECK(run_shell("quorumsim merge --no-check --reference published " + output).status == 2);
}

TEST_CASE("--no-check gives the same estimates, and no reference") {
  const std::string command =
      "quorumsim run --set n=3 --set w=1 --set r=1 --set 'write=exponential(mean=1)' --trials 1000 --format json";
  const Json checked = run_shell(command).json()["points"].items()[0];
  const Json unchecked = run_shell(command + " --no-check").json()["points"].items()[0];
  CHECK(unchecked["check"].dump() ==
        R"({"verdict": "no_reference", "method": null, "reason": "--no-check was given"})");
  CHECK(unchecked["staleness"].items()[0]["p"] == checked["staleness"].items()[0]["p"]);
  CHECK(unchecked["staleness"].items()[0]["exact"].is_null());
  CHECK(checked["staleness"].items()[0]["exact"].is_number());
  CHECK(run_shell(command + " --no-check --reference published").status == 2);
}

TEST_CASE("An exact value that would cost far more than the trials is left for the sampler") {
  const Json check = check_of(
      "quorumsim run --set n=12 --set w=1 --set r=6 --set 'write=exponential(mean=1)' --set 'read=exponential(mean=1)' "
      "--set 'anti_entropy.interval=exponential(mean=1)' --set anti_entropy.peers=ring --trials 100");
  CHECK(check["method"] == "sampler");
  CHECK_THAT(check["reason"].string(), ContainsSubstring("would cost more than the run itself"));
}

}  // namespace
}  // namespace quorumsim::test
