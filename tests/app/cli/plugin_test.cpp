// Policies from plugins, as a user runs them.
#include "tests/app/cli/inputs.hpp"

namespace quorumsim::test {
namespace {

std::string with_plugin(const std::string& name) { return " --plugin '" + plugin_path(name) + "' "; }

std::string example_policy(const std::string& name) {
  return " '" + (source_dir() / "examples/policies" / name).string() + ".json'" + with_plugin("example_policies");
}

Json::Array points_of_run(const std::string& arguments) {
  const Outcome outcome = run_shell("quorumsim run --format json" + arguments);
  INFO(outcome.err);
  REQUIRE(outcome.status == 0);
  return outcome.json()["points"].items();
}

const std::string faulty_run = "quorumsim run" + minimal_scenario + "--set times=0 --trials 20000 ";

TEST_CASE("the coin rule leaves the residue that solves s = exp(-2 (1 - s))") {
  const Json point = points_of_run(example_policy("coin") + "--trials 400").at(0);
  CHECK_THAT(point["convergence"]["residue"]["mean"].number(), WithinAbs(0.2032, 0.005));
  CHECK_THAT(point["traffic"]["gossip"]["mean"].number(), WithinAbs(2 * 796.8, 18));
  const Json wasted = point["policy_metrics"].items().at(0);
  CHECK(wasted["name"] == "wasted_pushes");
  CHECK(wasted["low"].number() < wasted["mean"].number());
}

TEST_CASE("the better of two choices lowers the read p99 when one server is slow") {
  const Json::Array points = points_of_run(example_policy("two_choices") + "--set workload.duration=100s");
  for (const Json& point : {points.at(1), points.at(2)})
    CHECK(point["latency"]["read"]["p99"].number() < points[0]["latency"]["read"]["p99"].number() / 2);
}

TEST_CASE("the controller holds its target under two loads, with a different share of quorum reads") {
  const Json::Array points = points_of_run(example_policy("controller") + "--set workload.duration=64s");
  for (const Json& point : points) CHECK_THAT(point["workload"]["stale_fraction"].number(), WithinRel(0.02, 0.15));
  const auto share = [&](std::size_t i) { return points.at(i)["policy_metrics"].items().at(0); };
  CHECK(share(0)["high"].number() < share(1)["low"].number());
}

TEST_CASE("results with a plugin are the same across jobs, shards and resuming, and merge without it") {
  const TempDir folder;
  const std::string run = "quorumsim run" + example_policy("coin") + "--set n=200 --format csv ";
  const auto output_of = [&](const std::string& command) {
    const Outcome outcome = run_shell(command, folder.path());
    INFO(command << '\n' << outcome.err);
    CHECK(outcome.status == 0);
    return outcome.out;
  };
  const std::string whole = output_of(run + "--trials 600 --jobs 1");
  CHECK_THAT(whole, ContainsSubstring("policy_wasted_pushes"));
  output_of(run + "--trials 200 --output resumed");
  CHECK(output_of(run + "--trials 600 --jobs 3 --output resumed") == whole);
  for (const char* shard : {"0/2", "1/2"}) output_of(run + "--trials 600 --output shards --shard " + shard);
  CHECK(output_of("quorumsim merge shards --format csv") == whole);
  CHECK(output_of("quorumsim report shards --format csv") == whole);
  CHECK_THAT(output_of("quorumsim sbatch" + example_policy("coin") + "--output job --shards 2"),
             ContainsSubstring("libexample_policies.so"));
}

TEST_CASE("a plugin that has been built again cannot add to the work of the old one") {
  const TempDir folder;
  const std::string run = faulty_run + "--set policies.level=faulty --output work";
  REQUIRE(run_shell(run + with_plugin("faulty"), folder.path()).status == 0);
  const Outcome rebuilt = run_shell(run + with_plugin("rebuilt"), folder.path());
  CHECK(rebuilt.status == 2);
  CHECK_THAT(rebuilt.err, ContainsSubstring(R"(the policy "faulty" has been built again)"));
}

TEST_CASE("a bad plugin, name or parameter is bad input") {
  const std::string faulty = with_plugin("faulty") + "--set policies.level.name=faulty ";
  const auto [options, cause] = GENERATE_REF(table<std::string, std::string>({
      {"--plugin no-such.so", "there is no such file"},
      {"--plugin README.md", "it cannot be loaded"},
      {with_plugin("newer"), "built for version 99 of the policy interface"},
      {with_plugin("faulty") + with_plugin("rebuilt"), R"(there is already a policy called "faulty")"},
      {"--set policies.level=faulty", "load its plugin with --plugin FILE"},
      {with_plugin("faulty") + "--set policies.level=twice", "is a replica selector and not a level chooser"},
      {faulty + "--set policies.level.fault=5", "policies.level.fault must be at most 4"},
      {faulty + "--set policies.level.falt=1", R"(did you mean "fault"?)"},
      {faulty + "--set policies.level.file=x.so", "file"},
      {faulty + "--engine sampler", R"(the sampler cannot model policies.level "faulty")"},
  }));
  const Outcome outcome = run_shell(faulty_run + options);
  CAPTURE(options);
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, ContainsSubstring(cause));
}

TEST_CASE("a policy that goes wrong is a failure that names it") {
  const std::string fault = "policies.level.name=faulty --set policies.level.fault=";
  const auto [setting, cause] = GENERATE_REF(table<std::string, std::string>({
      {fault + "1", R"(the policy "faulty" threw an exception: out of ideas)"},
      {fault + "2", R"(while it ran the policy "faulty")"},
      {fault + "3", R"(the policy "faulty" recorded the metric "undeclared")"},
      {fault + "4", R"(the policy "faulty" chose the level 99 for a write, but there are only 3 replicas)"},
      {"policies.selection=twice", R"(the policy "twice" ranked replica 0 twice)"},
      {"policies.gossip=stranger --set anti_entropy.interval=1", "contact 77, which is not one of its peers"},
  }));
  const Outcome outcome = run_shell(faulty_run + with_plugin("faulty") + "--set " + setting);
  CAPTURE(setting);
  CHECK(outcome.status == 3);
  CHECK_THAT(outcome.err, ContainsSubstring(cause));
}

TEST_CASE("the work that was finished before a policy crashed is kept") {
  const TempDir folder;
  const Outcome crashed = run_shell(faulty_run + with_plugin("faulty") +
                                        "--set policies.level.name=faulty --set 'sweep.policies.level.fault=[0,2]' "
                                        "--jobs 1 --output work",
                                    folder.path());
  CHECK(crashed.status == 3);
  const Outcome merged = run_shell("quorumsim merge --partial work --format json", folder.path());
  CHECK(merged.json()["points"].items().at(0)["trials"] == 20000);
}

}  // namespace
}  // namespace quorumsim::test
