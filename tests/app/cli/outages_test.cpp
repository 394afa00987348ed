// What a run reports about staleness and failed operations around an outage.
#include <cmath>

#include "tests/app/cli/inputs.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::test {
namespace {

TEST_CASE("the default times find the staleness after the first of many outages") {
  const auto [file, t] =
      GENERATE(table<std::string, double>({{"many-outages.json", 30'000}, {"two-outages.json", 31'000}}));
  const Json point = first_point_of(file + " --trials 2000");
  const Json at = staleness_at(point, t);
  CHECK(plausible(at["count"].integer(), at["reads"].integer(), 0.3));
  CHECK(point["t_visibility"].items()[0]["low"].number() > t);
}

TEST_CASE("t-visibility is not known if the listed times skip a replica's return") {
  const Json point = first_point_of("many-outages.json --trials 500 --set 'times=[0,\"1 d\"]' --set 'targets=[0.9]'");
  CHECK(point["t_visibility"].items()[0]["t"].is_null());
  CHECK_THAT(point["t_visibility"].items()[0]["note"].string(),
             ContainsSubstring("not known: no listed time is near 29"));
}

TEST_CASE("a listed time is not shown as a measured wait") {
  CHECK_THAT(on_failing("quorumsim run never-stale.json").out,
             ContainsSubstring(": No read was stale at any listed time.\n"));
  CHECK(first_point_of("never-stale.json")["t_visibility"].items()[0]["t"].is_null());
  const std::string table = on_failing("quorumsim run many-outages.json --trials 1000").out;
  CHECK(has_match(table, "turn fresh between 34 s and 39 s"));
  CHECK(has_match(table, "99% +by 39 s"));
}

TEST_CASE("failed reads are given for each time, and the headline has the worst") {
  const Json point = first_point_of("failed-reads.json");
  // A key is on 3 of the 12 nodes, and cannot be read if two of them are the two that are down.
  const double during = staleness_at(point, 10'000)["unavailable"].number();
  CHECK(plausible(static_cast<std::uint64_t>(std::lround(during * 10'000)), 10'000, 1.0 / 22));
  CHECK(staleness_at(point, 0)["unavailable"] == 0);
  CHECK(point["failed"]["worst_read"]["fraction"] == during);
  CHECK(has_match(on_failing("quorumsim run failed-reads.json").out,
                  R"(: [45](\.\d)?% of reads fail at the worst time \(10 s\))"));
}

TEST_CASE("every engine counts the reads that fail after a failed write") {
  const TempDir folder;
  folder.write("r.csv", "write_ms,read_ms\n1,1\n1,lost\nlost,lost\nlost,lost\n");
  const std::string engine = GENERATE("simgrid", "sampler", "exact");
  const Outcome outcome = run_shell(
      "quorumsim run --set n=1 --set w=1 --set r=1 --set recording.file=r.csv --set times=0 "
      "--trials 1e4 --format json --engine " +
          engine,
      folder.path());
  const double unavailable = staleness_at(outcome.json()["points"].items().at(0), 0)["unavailable"].number();
  CHECK(plausible(static_cast<std::uint64_t>(std::lround(unavailable * 10'000)), 10'000, 0.75));
}

TEST_CASE("a transfer does not survive an outage of its link") {
  CHECK(first_point_of("flapping-link.json")["failed"]["write"] == 1);
}

}  // namespace
}  // namespace quorumsim::test
