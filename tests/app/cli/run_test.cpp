#include <algorithm>
#include <cmath>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"
#include "tests/support/scenarios.hpp"

using namespace quorumsim;
using namespace quorumsim::test;

namespace {

Json tuned(const std::string& options, int status = 0) {
  const Outcome outcome = run_shell("quorumsim tune --format json " + options);
  INFO(outcome.err);
  REQUIRE(outcome.status == status);
  return outcome.json();
}

std::string quorum_of(const Json& candidate) {
  return candidate["n"].dump() + candidate["w"].dump() + candidate["r"].dump();
}

}  // namespace

TEST_CASE("the table gives the answer first, with units") {
  // The write reaches replica 0 after 1 ms and replica 1 after 4. Only replica 1 answers first, 1 ms into the read.
  const TempDir folder;
  folder.write("a.json",
               R"({"name": "By hand", "quorum": {"n": 2, "w": 1, "r": 1}, "times": [0, 2], "targets": [0.9, 0.999],
    "delays": {"write": 1, "read": 3}, "replicas": [{}, {"delays": {"write": 4, "read": 1}}], "trials": 1000})");
  const Outcome outcome = run_program({"run", "a.json"}, folder.path());
  CHECK(outcome.status == 0);
  CHECK(outcome.out == R"(By hand

N=2 W=1 R=1: 100% of reads are stale right after a write, and 90% are fresh after 2 ms.

  t (ms)  P(stale)      95% interval  exact
       0         1  0.9963 to 1.0000      1
       2         0       0 to 0.0037      0

  reads fresh  after (ms)  95% interval  exact
          90%           2             2      2
        99.9%           -                    2  needs about 3700 trials or more

  latency (ms)  mean  p50  p99  p99.9
  write            1    1    1      -  p99.9 needs about 3700 trials or more
    exact          1    1    1      1
  read             1    1    1      -  p99.9 needs about 3700 trials or more
    exact          1    1    1      1

  Agrees with numerical integration. That tests the model's mathematics, not your store.

1,000 trials on SimGrid.
)");
}

TEST_CASE("the answer mentions staleness that rises later") {
  const Outcome outcome = run_program({"run", "scenarios/node-restart.json", "--detail", "--trials", "1000"});
  CHECK_THAT(outcome.out, ContainsSubstring("was stale right after a write, but 3"));
}

TEST_CASE("the printed theorem is rejected for W=1, R=2 and accepted for the other two") {
  const std::string engine = GENERATE("simgrid", "exact");
  const Outcome outcome =
      run_program({"run", "scenarios/paper.json", "--reference", "published", "--engine", engine, "--format", "json"});
  CHECK(outcome.status == 1);
  const Json::Array points = outcome.json()["points"].items();
  CHECK(points[0]["check"]["verdict"].string() == "agrees");
  CHECK(points[1]["check"]["verdict"].string() == "disagrees");
  CHECK(points[2]["check"]["verdict"].string() == "agrees");
  const Json& first = points[1]["staleness"].items()[0];
  CHECK_THAT(first["exact"].number(), WithinRel(1.0 / 12, 1e-12));
  CHECK_THAT(first["p"].number(), WithinAbs(2.0 / 15, 0.005));
}

TEST_CASE("a point's numbers depend on neither the jobs, the locale nor the rest of its sweep") {
  const std::string run = "quorumsim run scenarios/gossip-ring.json --trials 7000 --format json ";
  Json swept = run_shell(run + "--jobs 3").json()["points"].items()[1];
  Json alone =
      run_shell("LC_ALL=de_DE.UTF-8 " + run + "--jobs 1 --set anti_entropy.mode=PULL").json()["points"].items()[0];
  for (Json* point : {&swept, &alone}) {
    point->erase("parameters");
    point->erase("check");
  }
  CHECK(swept == alone);
}

TEST_CASE("CSV is one table at full precision, whose text cannot become a formula") {
  const TempDir folder;
  folder.write(
      "a.json",
      R"({"quorum": {"n": 1, "w": 1, "r": 1}, "delays": {}, "replicas": [{}], "times": [0.1], "measure": ["staleness"],
    "trials": 1, "sweep": {"replicas.0.datacenter": ["=1+1,\"x\""]}})");
  CHECK(
      run_program({"run", "a.json", "--format", "csv"}, folder.path()).out ==
      R"(point,replicas.0.datacenter,n,w,r,engine,trials,time_unit,verdict,partial,quantity,t,target,j,s,value,low,high,exact,count,reads
0,"'=1+1,""x""",1,1,1,simgrid,1,ms,agrees,FALSE,staleness,0.1,,,,0,0,0.975,0,0,1
0,"'=1+1,""x""",1,1,1,simgrid,1,ms,agrees,FALSE,bound,,,,,0,,,,,
0,"'=1+1,""x""",1,1,1,simgrid,1,ms,agrees,FALSE,failed_writes,,,,,0,,,,,
0,"'=1+1,""x""",1,1,1,simgrid,1,ms,agrees,FALSE,failed_reads,,,,,0,,,,,
)");
}

TEST_CASE("bad usage gets exit 2, a cause, and nothing on standard output") {
  const auto [words, message] = GENERATE(table<std::string, std::string>({
      {"", "Usage: quorumsim COMMAND"},
      {"rnu", R"(did you mean "run"?)"},
      {"scenarios/paper.json", "did you mean `quorumsim run scenarios/paper.json`?"},
      {"run", "SCENARIO is missing"},
      {"run none.json", "none.json: cannot open: No such file"},
      {"run scenarios", "Is a directory"},
      {"run /dev/null", "the file is empty"},
      {"run /dev/zero", "not a text file"},
      {"run scenarios/paper.json other.json", R"(unexpected argument "other.json")"},
      {"run scenarios/paper.json --trails 5", R"(did you mean "--trials"?)"},
      {"run scenarios/paper.json --trials", "--trials needs a value"},
      {"run scenarios/paper.json --trials null", "--trials null: trials must be a whole number"},
      {"run scenarios/paper.json --trials 1e16", "at most the limit"},
      {"run scenarios/paper.json --seed -1", "seed must be at least 0"},
      {"run scenarios/paper.json --jobs 0", "--jobs must be a whole number from 1"},
      {"run scenarios/paper.json --format xml", R"(expected "table", "json" or "csv")"},
      {"run scenarios/paper.json --set quorum.w", "--set needs PATH=VALUE"},
      {"run scenarios/node-restart.json --engine sampler", "faults.crashes"},
      {"tune scenarios/paper.json --within 1", "--probability is missing"},
      {"tune scenarios/paper.json --within 1 --probability 99.9", "--probability must be above 0 and below 1"},
      {"tune scenarios/paper.json --within soon --probability 0.9", "--within must be a duration"},
      {"tune scenarios/paper.json --within 1 --probability 0.9 --minimize read.p9", "did you mean"},
      {"tune scenarios/paper.json --within 1 --probability 0.9 --n 3,x", "--n"},
      {"tune scenarios/paper.json --within 1 --probability 0.9 --n 2000", "more quorums than the limit"},
      {"tune scenarios/heavy-tail.json --within 1 --probability 0.9", "--set delays.write.shape=VALUE"},
      {"examples papr", R"(did you mean "paper"?)"},
  }));
  const Outcome outcome = run_shell("quorumsim " + words);
  INFO(words);
  CHECK(outcome.status == 2);
  CHECK(outcome.out.empty());
  CHECK_THAT(outcome.err, ContainsSubstring(message));
}

TEST_CASE("output that cannot be written is a failure") {
  CHECK(run_shell("quorumsim run scenarios/paper.json --engine exact >/dev/full").status == 3);
}

TEST_CASE("an example never overwrites a user's edit") {
  const TempDir folder;
  const std::string mine = folder.write("paper.json", "mine");
  CHECK(run_program({"examples", "paper"}, folder.path()).status == 2);
  CHECK(read_file(mine) == "mine");
}

// AddressSanitizer reserves more address space than any cap allows.
#ifndef __SANITIZE_ADDRESS__
TEST_CASE("each limit is refused under a memory cap") {
  const std::string start = R"(printf '{"quorum": {"n": 3, "w": 1, "r": 1}, "delays": {}, )";
  const auto [make, message] = GENERATE_REF(table<std::string, std::string>({
      {"truncate -s 65M a.json", "limit of 64 MiB"},
      {"head -c 30000000 /dev/zero | tr '\\0' '[' >a.json", "limit of 64"},
      {"{ " + start + R"("times": ['; yes 0, | head -n 15000000; echo ']}'; } >a.json)", "limit of 10000"},
      {start + R"("times": {"from": 0, "to": 1, "count": 1e12}}' >a.json)", "limit of 10000"},
      {start + R"("sweep": {"seed": {"from": 0, "to": 1, "count": 1e12}}}' >a.json)", "limit of 1000000"},
      {start + R"("sweep": {"seed": {"from": 1, "to": 1e6, "count": 1e6}, "quorum.w": [1, 2]}}' >a.json)",
       "limit of 1000000"},
      {start + R"("platform": {"file": "big.xml"}}' >a.json; truncate -s 65M big.xml)", "limit of 64 MiB"},
      {start + R"("anti_entropy": {"interval": {"type": "empirical", "file": "big"}}}' >a.json; truncate -s 5G big)",
       "limit of 4 GiB"},
  }));
  const TempDir folder;
  const Outcome outcome = run_shell(make + "; ulimit -v 500000; quorumsim run a.json", folder.path());
  INFO(make);
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, ContainsSubstring(message));
}
#endif

TEST_CASE("tune finds the quorum that the closed forms say it should") {
  // At t = 2, p is 0.068 for W=R=1, 0.034 for W=2, and 0.0024 for R=2. The mean wait for 1 of 3 is 1/3, and for 2 is
  // 5/6.
  const Json tuning = tuned("scenarios/paper.json --within 2ms --probability 99% --minimize sum.mean");
  CHECK(quorum_of(tuning["best"]) == "312");
  CHECK(quorum_of(tuning["majority"]) == "322");
  CHECK_THAT(tuning["best"]["p"].number(), WithinRel(2.0 / 15 * std::exp(-4), 1e-10));
  CHECK_THAT(tuning["saving"].number(), WithinRel(0.3, 1e-6));
  std::string front;
  for (const Json& candidate : tuning["candidates"].items()) {
    if (candidate["pareto"].boolean()) front += quorum_of(candidate) + ' ';
  }
  CHECK(front == "311 312 322 ");
  CHECK(quorum_of(tuned("scenarios/paper.json --within 2 --probability 0.99 --minimize read.p50")["best"]) == "331");
  CHECK(tuned("scenarios/paper.json --within 2 --probability 0.99 --n 1-3,5")["candidates"].items().size() == 39);
}

TEST_CASE("a simulated candidate meets the target only if its interval does") {
  const Json few = tuned("scenarios/paper.json --within 20 --probability 0.999 --engine simgrid --trials 1000", 1);
  CHECK(few["best"].is_null());
  CHECK(few["candidates"].items()[0]["p"].number() == 0);
  CHECK(quorum_of(tuned(
            "scenarios/paper.json --within 20 --probability 0.999 --engine simgrid --trials 4000")["best"]) == "311");
}

TEST_CASE("tune chooses among datacenter levels too") {
  const TempDir folder;
  const std::string file = folder.write(
      "a.json", R"({"quorum": {"n": 4, "w": 1, "r": 1}, "delays": {"write": {"type": "exponential", "mean": 1}},
    "platform": {"sites": ["a", "b"], "latency": [[0, 50], [50, 0]]}, "clients": {"write": ["a"], "read": ["b"]}, "trials": 2000,
    "replicas": [{"host": "a", "datacenter": "A"}, {"host": "a", "datacenter": "A"}, {"host": "b", "datacenter": "B"}, {"host": "b", "datacenter": "B"}]})");
  const Json::Array candidates = tuned(file + " --within 1 --probability 0.9")["candidates"].items();
  const auto find = [&](const std::string& quorum) { return *std::ranges::find(candidates, quorum, quorum_of); };
  REQUIRE(candidates.size() == 49);
  CHECK(find(R"(4"local_quorum""local_quorum")")["p"].number() == 1);
  CHECK(find(R"(4"each_quorum""local_one")")["meets"].boolean());
}
