#include <filesystem>
#include <string>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace quorumsim::test {
namespace {

const std::string round_trips = "scenarios/data/round-trips.csv";

TEST_CASE("fit shows measured beside fitted percentiles, and ends with a delay to paste") {
  const Outcome outcome = run_program({"fit", round_trips, "--select", "read"});
  REQUIRE(outcome.status == 0);
  CHECK_THAT(outcome.out, ContainsSubstring("read_ms: 2,000 measurements") && ContainsSubstring("\n  measured "));
  const Json delay = Json::parse(outcome.out.substr(outcome.out.find('{')), "the last line");
  CHECK(delay["type"] == Json("lognormal"));
  CHECK(delay["unit"] == Json("ms"));
  CHECK_THAT(delay["sigma"].number(), WithinAbs(0.35, 0.02));
  CHECK(outcome.out == run_program({"fit", round_trips, "--select", "read"}, source_dir(), {"LC_ALL=de_DE.UTF-8"}).out);
}

TEST_CASE("fit lists the series that it can read, and can be told what the rows are") {
  const std::string table = R"(printf 'a_ms,b_ms,c_ms\n1,-1,7\n3,2,5\n2,4,6\n' | quorumsim fit - --list)";
  CHECK(Json::parse(run_shell(table).out, "list") == Json::object({{"series", Json::Array{"a_ms", "c_ms"}}}));
  CHECK(run_shell(table + " --select a").status == 2);
  const std::string counts =
      R"(printf '1,600\n2,300\n5,80\n20,20\n' | quorumsim fit - --unit ms --format json --rows )";
  CHECK(Json::parse(run_shell(counts + "counts").out, "fit")["count"] == Json(1000));
  CHECK_THAT(run_shell(counts + "count").err, ContainsSubstring("did you mean \"counts\""));
}

TEST_CASE("fit reads a pipe, and writes JSON in milliseconds") {
  const Outcome outcome = run_shell("seq 0 1000 1000000 | quorumsim fit - --unit US --format json");
  REQUIRE(outcome.status == 0);
  const Json result = outcome.json();
  CHECK(result["kind"] == Json("fit"));
  CHECK(result["count"].integer() == 1001);
  CHECK(result["percentiles"]["p50"].number() == 500);
  CHECK(result["percentiles"]["p999"].number() == Approx(999));
  const Json& best = result["fits"].items().at(0);
  CHECK(best["name"] == Json("uniform"));
  CHECK(best["percentiles"]["p90"].number() == Approx(900).epsilon(0.01));
  CHECK(result["measured"].items().size() <= 200);
  CHECK(best["curve"].items().size() == result["measured"].items().size());
}

TEST_CASE("fit gives null for what a file does not say") {
  const Outcome outcome = run_shell(
      R"(printf 'Latency Distribution\n50%% 1ms\n90%% 3ms\n99%% 9ms\n' | quorumsim fit /dev/stdin --format json)");
  const Json result = outcome.json();
  CHECK(result["count"].is_null());
  CHECK(result["percentiles"].find("p95") != nullptr);
  CHECK(result["percentiles"]["p95"].is_null());
  CHECK(result["percentiles"]["p99"].number() == 9);
  CHECK_THAT(outcome.err, ContainsSubstring("only 3 percentiles"));
}

TEST_CASE("a series' name stays text") {
  const TempDir folder;
  const std::string file = folder.write("a.csv", "=cmd()\x1b]0;x_ms\tother\n1\t1\n2\t2\n");
  const Outcome csv = run_program({"fit", file, "--select", "1", "--format", "csv"});
  CHECK_THAT(csv.out, ContainsSubstring("cmd()") && !ContainsSubstring("\n=") && !ContainsSubstring("\n\"="));
  CHECK_THAT(run_program({"fit", file, "--select", "1"}).out, ContainsSubstring("cmd()") && !ContainsSubstring("\x1b"));
  CHECK_THAT(run_program({"fit", file}).err, ContainsSubstring("cmd()") && !ContainsSubstring("\x1b"));
}

TEST_CASE("fit refuses with status 2 and the cause") {
  const auto [command, message] = GENERATE(table<std::string, std::string>({
      {"quorumsim fit " + round_trips, "--select:\n  write_ms\n  read_ms"},
      {"seq 5 | quorumsim fit -", "give --unit"},
      {"seq 5 | quorumsim fit - --unit parsecs", "--unit must be"},
      {"quorumsim fit missing.csv", "missing.csv: cannot open"},
      {"quorumsim fit scenarios", "scenarios: cannot read"},
      {"yes 1 | tr -d '\\n' | quorumsim fit -", "the limit of 2 MiB"},
  }));
  const Outcome outcome = run_shell(command);
  CHECK(outcome.status == 2);
  CHECK(outcome.out.empty());
  CHECK_THAT(outcome.err, ContainsSubstring(message));
}

TEST_CASE("a latency file over the limit is refused unread") {
  const TempDir folder;
  const std::string file = folder.write("huge.txt", "1\n");
  std::filesystem::resize_file(file, (std::uintmax_t{4} << 30) + 1);
  const Outcome outcome = run_program({"fit", file, "--unit", "ms"});
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, ContainsSubstring("limit of 4 GiB"));
}

TEST_CASE("every engine runs a measured file") {
  // A read at t = 1 is stale if its replica's write takes 3, and one of the other two takes 1: 1/2 × 3/4.
  const TempDir folder;
  std::string large;
  for (int i = 0; i < 10'000; ++i) large += "1\n3\n";
  folder.write("writes.txt", GENERATE_REF(as<std::string>(), "1\n3\n", large));
  const std::string scenario =
      folder.write("a.json", R"({"quorum": {"n": 3, "w": 1, "r": 1}, "times": [1], "trials": 20000,
      "delays": {"write": {"type": "empirical", "file": "writes.txt", "unit": "ms"}}})");
  for (const char* engine : {"simgrid", "sampler", "exact"}) {
    CAPTURE(engine);
    const Outcome outcome = run_program({"run", scenario, "--engine", engine, "--format", "json"});
    REQUIRE(outcome.status == 0);
    const double stale = outcome.json()["points"].items().at(0)["staleness"].items().at(0)["p"].number();
    CHECK_THAT(stale, WithinAbs(0.375, 0.017));
  }
}

}  // namespace
}  // namespace quorumsim::test
