// Named points, common random numbers and solve, as a user runs them.
#include <fmt/core.h>

#include <random>

#include "tests/app/cli/inputs.hpp"

namespace quorumsim::test {
namespace {

const std::string small_run = "run" + minimal_scenario + "--set times=[1] --engine sampler --trials 2000 ";

std::vector<std::string> curves_of(const Json& result) {
  std::vector<std::string> curves;
  for (const Json& point : result["points"].items()) curves.push_back(point["staleness"].dump());
  return curves;
}

TEST_CASE("a grid has the same numbers as a sweep, as a list, and as a spreadsheet saves it") {
  const TempDir folder;
  const auto swept = curves_of(json_of(small_run + R"(--set 'sweep={"w": [1, 2], "write.mean": [1.5, 3]}')"));
  REQUIRE(swept.size() == 4);
  CHECK(curves_of(json_of(small_run + R"(--set 'points=[{"w": 1, "write.mean": 1.5}, {"write.mean": "3 ms"},
      {"label": "x", "quorum.w": 2, "write.mean": 1.5}, {"w": 2, "write.mean": 3}]')")) == swept);
  CHECK(curves_of(json_of(small_run +
                          R"(--set 'points=[{"w": 1}, {"w": 2}]' --set 'sweep={"write.mean": [1.5, 3]}')")) == swept);
  for (const char* table :
       {"\xEF\xBB\xBFw,write.mean\r\n1,1.5\r\n1,3\r\n2,1.5\r\n2,3\r\n", "w;write.mean\n1;1,5\n1;3\n2;1,5\n2;3\n",
        "sep=;\nW;Write.Mean\n1;1,5\n1;3\n2;1,5\n2;3\n"}) {
    folder.write("design.csv", table);
    CHECK(curves_of(json_of(small_run + "--set points.file=design.csv", folder.path())) == swept);
  }
}

TEST_CASE("a bad cell of a table of points is refused with its row and column") {
  const TempDir folder;
  folder.write("design.csv", "label,write.mean\nfine,1\nbad,-2\n");
  check_refusal(small_run + "--set points.file=design.csv", "design.csv:3", folder.path());
  check_refusal(small_run + "--set points.file=design.csv", "mean", folder.path());
  folder.write("design.csv", "label,wirte.mean\nfine,1\n");
  check_refusal(small_run + "--set points.file=design.csv", "wirte", folder.path());
  check_refusal(small_run + R"(--set 'points=[{"w": 4}]')", "at most quorum.n");
}

TEST_CASE("2,000 random points run as shards, and merge") {
  const TempDir folder;
  std::mt19937_64 random(5);  // NOLINT(cert-msc32-c,cert-msc51-cpp): The design is meant to repeat.
  std::string table = "write.mean,w\n";
  for (int i = 0; i < 2000; ++i) table += fmt::format("{}e-6,{}\n", 1 + random() % 5'000'000, 1 + random() % 2);
  folder.write("design.csv", table);
  const std::string run = "quorumsim " + small_run + "--set points.file=design.csv --no-check --format csv ";
  const Outcome merged = run_shell("for i in 0 1 2; do " + run + "--shard $i/3 --output parts >/dev/null; done; " +
                                       "quorumsim merge parts --no-check --format csv",
                                   folder.path());
  REQUIRE(merged.status == 0);
  CHECK((merged.out == run_shell(run, folder.path()).out));
  CHECK_THAT(merged.out.substr(merged.out.size() - 500), ContainsSubstring("\n1999,"));
}

TEST_CASE("labels stay text, and a point without one is named in the short form") {
  const TempDir folder;
  const Outcome outcome = run_shell("quorumsim " + small_run + R"(--output out --set 'points=[
      {"label": "=1+<b>x</b>", "w": 1}, {"write": {"type": "pareto", "scale": 0.6, "shape": 2.5}}]')",
                                    folder.path());
  CHECK_THAT(outcome.out, ContainsSubstring("=1+<b>x</b>") && ContainsSubstring("pareto(scale=0.6, shape=2.5)"));
  const std::string page = read_file(folder.path() / "out/report.html");
  CHECK_THAT(page, ContainsSubstring("=1+&lt;b&gt;x") && !ContainsSubstring("<b>x</b>"));
  CHECK_THAT(read_file(folder.path() / "out/result.csv"), !ContainsSubstring(",=1+"));
}

const std::string paired_run = "run" + minimal_scenario +
                               R"(--set times=[2] --set measure=[\"staleness\"] --set common_random_numbers=true )"
                               R"(--set 'sweep={"write.mean": [1, 1.01]}' --no-check )";

void check_paired_differences(const std::string& engine, int seeds, int least_covered) {
  CAPTURE(engine);
  const double truth = 2.0 / 3 * (std::exp(-2 / 1.01) - std::exp(-2));
  int covered = 0;
  for (int seed = 1; seed <= seeds; ++seed) {
    const Json result = json_of(fmt::format("{}--engine {} --trials 32768 --seed {}", paired_run, engine, seed));
    const Json at = staleness_at(result["points"].items().at(1), 2);
    const double low = at["difference"]["low"].number();
    const double high = at["difference"]["high"].number();
    covered += low <= truth && truth <= high ? 1 : 0;
    // Independent runs would add their variances, and a fifth of the width is 1/25 of the trials.
    CHECK(high - low < std::sqrt(2) * (at["high"].number() - at["low"].number()) / 5);
  }
  CHECK(covered >= least_covered);
}

TEST_CASE("paired differences need 1/25 of the trials, and their intervals cover the truth") {
  check_paired_differences("sampler", 100, 90);
  check_paired_differences("simgrid", 4, 2);
}

TEST_CASE("paired differences cover the truth on SimGrid for 90 of 100 seeds", "[.long]") {
  check_paired_differences("simgrid", 100, 90);
}

TEST_CASE("different families pair, and differences survive shards and resuming") {
  const TempDir folder;
  const std::string engine = GENERATE("sampler", "simgrid");
  const std::string run = "quorumsim run paired-designs --no-check --format csv --engine " + engine;
  const Outcome whole = run_shell(run + " --trials 8192");
  CHECK_THAT(whole.out, ContainsSubstring("difference"));
  CHECK(run_shell("for i in 0 1; do " + run + " --trials 4096 --shard $i/2 --output parts >/dev/null; done; " + run +
                      " --trials 8192 --output parts",
                  folder.path())
            .out == whole.out);

  const Json result =
      json_of("run" + minimal_scenario + "--set times=[1] --set common_random_numbers=true " +
              R"json(--set 'sweep={"write": ["exponential(mean=1)", "gamma(scale=1, shape=1.001)"]}')json" +
              " --trials 20000 --engine " + engine);
  const Json difference = staleness_at(result["points"].items().at(1), 1)["difference"];
  CHECK(difference["high"].number() - difference["low"].number() < 0.002);
}

TEST_CASE("solve finds the longest gossip interval that meets a target") {
  const Json found = json_of(
      "solve --set n=3 --set w=1 --set r=1 --set 'write=pareto(scale=0.6, shape=2.5)' "
      "--set 'anti_entropy.interval=exponential(mean=5)' --for anti_entropy.interval.mean --between 1,100 "
      "--within 10ms --probability 99.99%");
  CHECK_THAT(found["value"].number(), WithinRel(9.777, 0.03));
  CHECK(found["low"].number() < found["value"].number());
  CHECK(found["high"].number() > found["value"].number());
  CHECK(found["meets"].string() == "below");
}

TEST_CASE("solve is exact where it can be, and says when the range holds no answer") {
  const std::string search = "solve" + minimal_scenario + "--for write.mean --within 10 --probability 0.999 --between ";
  const double truth = 10 / std::log(2000.0 / 3);
  CHECK_THAT(json_of(search + "0.1,10")["value"].number(), WithinRel(truth, 1e-5));
  const Json sampled = json_of(search + "0.1,10 --engine sampler");
  CHECK_THAT(sampled["value"].number(), WithinAbs(truth, sampled["high"].number() - sampled["low"].number()));
  for (const auto& [range, verdict] : {std::pair{"0.1,1", "everywhere"}, std::pair{"5,10", "nowhere"}}) {
    const Outcome outcome = run_shell("quorumsim " + search + range + " --format json");
    CHECK(outcome.status == 1);
    CHECK(outcome.json()["meets"].string() == verdict);
  }
  check_refusal(search + "1", "--between");
}

TEST_CASE("solve says when staleness does not change in one direction") {
  // At a fixed mean, a very light tail and a very heavy one both leave little beyond five times that mean.
  const Json found = json_of("solve" + minimal_scenario + "--set 'write=lognormal(mean=1, sigma=1)' " +
                             "--for write.sigma --between 0.2,6 --within 5 --probability 0.99");
  CHECK_FALSE(found["monotone"].boolean());
}

}  // namespace
}  // namespace quorumsim::test
