#include <fmt/core.h>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace quorumsim::test {
namespace {

struct Bench : TempDir {
  Bench() {
    std::filesystem::copy(source_dir() / "scenarios", path(), std::filesystem::copy_options::recursive);
    write("plain.json", R"({"quorum": {"n": 3, "w": 1, "r": 1}, "times": [0, 1, 2], "trials": 20000,
                            "delays": {"write": {"type": "exponential", "mean": 1}}})");
  }
  Outcome shell(const std::string& command) const { return run_shell(command, path()); }
  /// Runs a scenario into NAME.json.
  void run(const std::string& name, const std::string& arguments) const {
    const Outcome outcome = shell(fmt::format("quorumsim run {} --format json > {}.json", arguments, name));
    INFO(outcome.err);
    REQUIRE(outcome.status == 0);
  }
  Outcome compare(const std::string& arguments) const { return shell("quorumsim compare --format json " + arguments); }
};

}  // namespace

TEST_CASE("PostgreSQL's recording predicts what was measured, and independent delays do not") {
  const int r = GENERATE(1, 2);
  const Bench bench;
  const std::string scenario =
      fmt::format("postgres-recording.json --set quorum.r={} --set 'measure=[\"staleness\"]'", r);
  const std::string measured = fmt::format(" data/postgres-w1-r{}-measured.csv", r);
  bench.run("rows", scenario);
  bench.run("apart", scenario + " --set recording.independent=true --engine sampler");
  const Outcome rows = bench.compare("rows.json" + measured);
  CHECK(rows.status == 0);
  CHECK(rows.json()["verdict"] == "agrees");
  CHECK(rows.json()["rows"].items().size() == 11);
  CHECK(rows.json()["rmse"].number() < rows.json()["noise_floor"].number());
  const Outcome apart = bench.compare(measured + " apart.json");
  CHECK(apart.status == 1);
  CHECK(apart.json()["verdict"] == "differs");
  CHECK(apart.json()["rmse"].number() > 10 * apart.json()["noise_floor"].number());
}

TEST_CASE("two results differ only if more than their seed, engine or unit does") {
  const Bench bench;
  bench.run("a", "plain.json");
  bench.run("seed", "plain.json --seed 2");
  bench.run("exact",
            "plain.json --engine exact --set time_unit=us --set delays.write.mean=1ms --set 'times=[0,1000,2000,7]'");
  bench.run("slower", "plain.json --set delays.write.mean=1.15");
  const Json seeds = bench.compare("a.json seed.json").json();
  CHECK(seeds["verdict"] == "agrees");
  double variance = 0;
  for (const double t : {0, 1, 2}) variance += 2 * (2 * std::exp(-t) / 3) * (1 - 2 * std::exp(-t) / 3) / 20000 / 3;
  CHECK(seeds["noise_floor"].number() == Approx(std::sqrt(variance)).epsilon(0.02));
  CHECK(bench.compare("exact.json exact.json").json()["rmse"].number() == 0);

  const Outcome exact = bench.compare("a.json exact.json");
  CHECK(exact.status == 0);
  CHECK(exact.json()["rows"].items().size() == 3);
  CHECK_THAT(exact.err, ContainsSubstring("left out the times that only exact.json has: 0.007 ms"));

  const Outcome slower = bench.shell("quorumsim compare a.json slower.json");
  CHECK(slower.status == 1);
  CHECK_THAT(slower.out, ContainsSubstring("The staleness differs by more than chance, at 2 of 3 times.") &&
                             ContainsSubstring("delays.write.mean  1  1.15"));
}

TEST_CASE("sweeps are compared point by point, and workloads by their stale fraction") {
  const Bench bench;
  bench.run("one", "plain.json --set 'sweep.quorum.w=[1,2,3]'");
  bench.run("other", "plain.json --set 'sweep.quorum.w=[2,1]' --seed 2");
  bench.run("lone", "plain.json --set quorum.w=2 --seed 3");
  const Outcome sweeps = bench.compare("one.json other.json");
  CHECK(sweeps.status == 0);
  CHECK(sweeps.json()["pairs"].items().size() == 2);
  CHECK_THAT(sweeps.err, ContainsSubstring("left out 1 point"));
  const Json::Array pairs = bench.compare("one.json lone.json").json()["pairs"].items();
  REQUIRE(pairs.size() == 3);
  for (std::size_t i = 0; i < 3; ++i) CHECK(pairs[i]["verdict"] == (i == 1 ? "agrees" : "differs"));

  const std::string load = R"(plain.json --set 'workload={"write_rate": 1, "read_rate": 1, "duration": 2e4}')";
  bench.run("load", load);
  bench.run("again", load + " --seed 2");
  bench.run("heavier", load + " --set workload.write_rate=2");
  CHECK(bench.compare("load.json again.json").status == 0);
  CHECK(bench.compare("load.json heavier.json").status == 1);
  CHECK_THAT(bench.compare("load.json lone.json").err, ContainsSubstring("no staleness at any time in common"));
}

TEST_CASE("measured staleness is read in each of its layouts") {
  const Bench bench;
  bench.run("a", "plain.json");
  std::string reads = "time_ms,t (us),stale\n";
  for (int i = 0; i < 4000; ++i) reads += fmt::format("{},1000,{}\n", i, i % 4 == 0 ? "TRUE" : "false");
  for (const std::string& table :
       std::vector<std::string>{"t_ms,p,low,high\n1,0.25,0.23,0.27\n", "T;P;Low;High\n1 ms;25%;23,5%;27%\n",
                                "reads\tstale\tt_s\n3000\t700\t0.001\n1000\t300\t0.001\n0\t0\t0\n", reads}) {
    INFO(table.substr(0, 80));
    const Outcome outcome = bench.compare("a.json " + bench.write("m.csv", table));
    REQUIRE(outcome.status == 0);
    const Json::Array rows = outcome.json()["rows"].items();
    REQUIRE(rows.size() == 1);
    CHECK(rows[0]["t"].number() == 1);
    CHECK(rows[0]["b"]["value"].number() == 0.25);
  }
}

TEST_CASE("compare refuses what it cannot judge, with the place and the cause") {
  const Bench bench;
  bench.run("a", "plain.json --trials 100");
  for (const auto& [table, message] : std::vector<std::pair<std::string, std::string>>{
           {"t_ms,p\n1,0.2\n", "m.csv:1: a column is missing"},
           {"x,stale\n1,0\n", "m.csv:1: there is no column of times"},
           {"t,stale,reads\n1,1,9\n", "does not name its unit; give --unit"},
           {"t_ms,p,low,high\n1,30,20,40\n", "m.csv:2: \"30\" is not a probability"},
           {"t_ms,p,low,high\n1,0.5,0.1,0.2\n", "m.csv:2: p must lie between"},
           {"t_ms,p,low,high\n1,0.2,0.1,0.3\n1,0.2,0.1,0.3\n", "m.csv:3: the time \"1\" has a row already"},
           {"t_ms,stale,reads\n1,10,9\n", "m.csv:2: stale is more than reads"},
           {"t_ms,stale,reads\n1,0.5,9\n", "m.csv:2: \"0.5\" is not a count"},
           {"t_ms,stale,reads\n0,1,9\n1,,9\n", "m.csv:3: \"stale\" is empty"},
           {"t_ms,stale\n1,0\n1,7\n", "m.csv:3: stale must be 0 or 1"},
           {"t_ms,stale\n1,0\n1.02,1\n0.97,0\n", "a time of its own"},
           {"t_ms,stale,reads\n5,1,9\n7.5,1,9\n", "run a.json with --set 'times=[5,7.5]'"},
           {"", "m.csv: the file is empty"},
           {R"({"quorum": {}})", "this is a scenario, not a result"}}) {
    bench.write("m.csv", table);
    const Outcome outcome = bench.compare("a.json m.csv");
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.err, ContainsSubstring(message));
  }
}

TEST_CASE("a comparison is drawn, keeps a user's text as text, and overwrites no input") {
  const Bench bench;
  REQUIRE(bench.shell("quorumsim run plain.json --output out").status == 0);
  bench.write("<b>.csv", "t_ms,stale,reads\n0,660,1000\n1,250,1000\n");
  REQUIRE(bench.compare("out '<b>.csv' --output drawn").status == 0);
  const std::string page = read_file(bench.path() / "drawn/comparison.html");
  CHECK_THAT(page, ContainsSubstring("&lt;b&gt;.csv") && !ContainsSubstring("<b>.csv"));
  CHECK_THAT(read_file(bench.path() / "drawn/comparison.svg"),
             ContainsSubstring("predicted") && ContainsSubstring("measured"));
  CHECK(bench.shell("quorumsim report drawn/comparison.json --output -").out == page);

  const std::string table = read_file(bench.path() / "<b>.csv");
  bench.write("comparison.csv", table);
  CHECK(bench.compare("out comparison.csv --output .").status == 2);
  CHECK(read_file(bench.path() / "comparison.csv") == table);
}

TEST_CASE("shards of a recording merge to the result of one run, after the file has gone") {
  const std::string engine = GENERATE("simgrid", "sampler");
  const Bench bench;
  const std::string scenario = "postgres-recording.json --trials 40000 --set 'times=[0,4]' --engine " + engine;
  bench.run("whole", scenario);
  for (const char* shard : {"0/2", "1/2"})
    REQUIRE(bench.shell(fmt::format("quorumsim run {} --output out --shard {}", scenario, shard)).status == 0);
  const Json merged = bench.shell("rm -r data && quorumsim merge out --format json").json();
  CHECK(merged["points"] == Json::parse(read_file(bench.path() / "whole.json"), "whole")["points"]);
  CHECK(merged["points"].items()[0]["staleness"].items()[0]["data_high"].is_number());
}

TEST_CASE("validate shows a recording's rank correlations") {
  const Bench bench;
  // The second column is the first's square, and the third has ranks 2, 1, 4, 3: 1 − 6 × 4 / 60.
  bench.write("rows.csv", "write_0_ms,write_1_ms,write_2_ms,ack_ms\n1,1,6,1\n2,4,5,1\n3,9,lost,1\n4,16,7,1\n");
  const std::string command = "quorumsim validate postgres-recording.json --set recording.file=rows.csv";
  const Json recording = bench.shell(command + " --format json").json()["points"].items()[0]["recording"];
  const Json::Array& first = recording["rank_correlations"].items()[0].items();
  CHECK(first[1].number() == Approx(1));
  CHECK(first[2].number() == Approx(0.6));
  CHECK(first[3].is_null());
  CHECK_THAT(bench.shell(command).out, ContainsSubstring("Between the replicas' write delays it is 0.73"));
}

TEST_CASE("compare notices a table that is sorted by stale") {
  const TempDir folder;
  std::string rows = "t_ms,stale\n";
  for (int i = 0; i < 2000; ++i) rows += i < 1400 ? "0,0\n" : "0,1\n";
  folder.write("sorted.csv", rows);
  const Outcome outcome = run_shell(
      "quorumsim run --set n=2 --set w=1 --set r=1 --set 'write=exponential(mean=1)' --set times=0 "
      "--engine exact --output out >/dev/null; quorumsim compare out sorted.csv",
      folder.path());
  CHECK_THAT(outcome.err, ContainsSubstring("sorted by stale"));
  // Taken in blocks, 30% would have agreed with the model's 50%.
  CHECK(outcome.status == 1);
}

}  // namespace quorumsim::test
