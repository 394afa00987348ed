// The questions that operators ask, put to the program as they would put them.
#include <regex>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace quorumsim::test {
namespace {

TEST_CASE("each example's table opens with the answer to its question") {
  // An answer that is certain, or whose pattern allows a wide range, needs fewer trials than the default.
  const auto [example, answer] = GENERATE(table<std::string, std::string>({
      {"clock-skew", R"(: 1[56]\.\d+% of committed writes are lost)"},
      {"retry-on-miss", R"(: None of .* was stale.*, and 3[34]% of reads are retried)"},
      {"fall-back --trials 1e4", R"(: \d+\.\d+% of reads are stale.*100% of writes are retried)"},
      {"two-nodes-down", R"(: 0\.0\d+% of writes fail)"},
      {"more-replicas", R"(but (39|40)\.\d+% of reads are stale after 2 min)"},
      {"primary-quorums", R"(: 2\.\d% of writes fail.* none of .* was stale)"},
      {"write-at-any --trials 1e4", R"(: 100% of reads are stale)"},
      {"deleted-rows --trials 1e4", R"(but 6\d\.\d+% of reads are stale after 11 d)"},
      {"rejected-write --trials 1e4",
       R"(: 100% of writes fail, and 100% of the reads [^,]* after a failed write return it)"},
      {"lost-hints --trials 1e4", R"(: 100% of reads are stale)"},
  }));
  const Outcome outcome = run_shell("quorumsim run " + example);
  INFO(outcome.out << outcome.err);
  CHECK(outcome.err.empty());
  CHECK(std::regex_search(outcome.out.substr(0, outcome.out.find("\n\n", outcome.out.find("\n\n") + 2)),
                          std::regex(answer)));
}

TEST_CASE("a store gives its defaults, and keys that are given win") {
  const auto resolved = [](const std::string& settings) {
    return run_shell("quorumsim run pbs-lnkd-ssd --trials 10 --format json " + settings)
        .json()["points"]
        .items()[0]["scenario"];
  };
  const Json cassandra = resolved("--set store=Cassandra --set timeouts.write=1s --set habits.digest_reads=false");
  CHECK(cassandra["timeouts"] == Json::parse(R"({"write": 1000.0, "read": 5000.0})", "timeouts"));
  CHECK(cassandra["habits"]["digest_reads"] == false);
  CHECK(cassandra["habits"]["refuses_unavailable"] == true);
  CHECK(cassandra["coordinator"] == "replica");
  CHECK(resolved("--set store=riak")["sloppy_quorum"]["spares"] == 3);
}

TEST_CASE("the keys of stores are refused where they make no sense") {
  const auto [settings, cause] = GENERATE(table<std::string, std::string>({
      {"r=any", "only for writes"},
      {"quorum.pw=4", "quorum.pw must be at most quorum.n"},
      {"on_miss=serial", "lightweight transactions"},
      {"on_failure.r=0", "on_failure.r must be"},
      {"store=voldemort", R"("cassandra" or "riak")"},
      {"ring.nodes=2", "at least quorum.n"},
      {R"(ring={"nodes":3,"zones":4})", "at most ring.nodes"},
      {R"(faults.crashes=[{"nodes":0,"at":0}])", "needs a ring"},
      {R"(ring.nodes=5' --set 'faults.crashes=[{"nodes":5,"at":0}])", "below 5"},
      {R"(ring.nodes=5' --set 'faults.crashes=[{"zone":1,"at":0}])", "below 1"},
      {R"(replicas=[{"joins":1},{"joins":2},{"joins":3}])", "no replica at first"},
      {R"(clients.read=[{"clock_offset":1}])", "clients.write"},
      {"delete={}' --set 'on_miss=2", "on_miss cannot be combined with delete"},
      {"store=cassandra' --set 'on_miss=wait", "sets keys too"},
      {"ring.nodes=5' --engine sampler --set 'seed=1", "cannot model ring"},
      {R"(replicas=[{},{},{"joins":1}]' --engine exact --set 'seed=1)", "replicas.joins"},
  }));
  const Outcome outcome =
      run_shell("quorumsim run --set n=3 --set w=1 --set r=1 --set write=1 --set '" + settings + "'");
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, ContainsSubstring(cause));
}

TEST_CASE("the figures of stores are in the JSON and the CSV, and come back from a stored result") {
  const TempDir folder;
  const Outcome outcome = run_shell(
      "quorumsim run rejected-write --trials 100 --set on_failure.r=1 --output out > /dev/null && "
      "quorumsim report out/result.json --format csv | cmp - out/result.csv && cat out/result.csv",
      folder.path());
  CHECK(outcome.status == 0);
  CHECK_THAT(outcome.out, ContainsSubstring(",failed_write_seen,1000") && ContainsSubstring(",retried_writes,"));
}

TEST_CASE("tune keeps pw and pr, and knows what they and a retry do to survival") {
  const auto survives = [](const std::string& settings) {
    const Json tuning = run_shell(
                            "quorumsim tune --set n=3 --set w=1 --set r=1 --set write=1 --within 1 --probability 90% "
                            "--trials 200 --format json " +
                            settings)
                            .json();
    std::uint64_t most = 0;
    for (const Json& one : tuning["candidates"].items())
      most += one["w"] == 3 && one["r"] == 1 ? one["survives"].integer() : 0;
    return most;
  };
  CHECK(survives("") == 0);
  CHECK(survives("--set on_failure.w=1") == 2);
  CHECK(survives("--set store=riak") == 3);
  CHECK(survives("--set store=riak --set quorum.pr=2") == 1);
}

}  // namespace
}  // namespace quorumsim::test
