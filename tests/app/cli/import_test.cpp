// How the program reads other tools' traces, tables and latency files.
#include "tests/app/cli/inputs.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace quorumsim::test {
namespace {

TEST_CASE("Cassandra's traces are not misled by a lookup of rights, or by private addresses") {
  const auto replay = [](const std::string& file) {
    return on_failing("quorumsim run --set n=3 --set w=2 --set r=1 --engine exact --format json --set recording.file=" +
                      file)
        .json();
  };
  const auto mean_write = [](const Json& result) {
    return result["points"].items().at(0)["latency"]["write"]["mean"].number();
  };
  const Json result = replay(GENERATE("traces-auth-lookup.csv", "traces-private-addresses.csv"));
  const Json clean = replay("traces-clean.csv");
  CHECK(mean_write(result) == Approx(mean_write(clean)).epsilon(0.02));
  CHECK(staleness_at(result["points"].items()[0], 0)["p"].number() ==
        Approx(staleness_at(clean["points"].items()[0], 0)["p"].number()).margin(0.02));
  CHECK(!has_match(result["notices"].dump(), "ahead|behind"));
}

TEST_CASE("ids that start with #, a wrapped heading and a Markdown table are read") {
  const std::string validate = "quorumsim validate --set w=1 --set r=1 ";
  CHECK_THAT(on_failing(validate + "--set n=3 --set recording.file=hash-ids.csv").out, ContainsSubstring("has 3 rows"));
  CHECK_THAT(on_failing(validate + "--set n=3 --set recording.file=heading-newline.csv").out,
             ContainsSubstring("has 2 rows"));
  const Json point = first_point_of(
      R"(--engine exact --set n=1 --set w=1 --set r=1 --set write=0 --set platform.file=regions.md )"
      R"(--set platform.values=round_trip --set 'replicas=[{"host":"Elm North"}]' --set 'clients={"write":"Alder","read":"Alder"}')");
  CHECK(point["latency"]["write"]["p50"].number() == Approx(150));
}

TEST_CASE("each latency file is read rightly, or refused for a true cause") {
  const Json cases = Json::parse(read_file(source_dir() / "tests/fixtures/failing/latency/expected.json"), "expected");
  for (const Json& expected : cases.items()) {
    std::string command = "quorumsim fit --format json latency/" + expected["file"].string();
    if (expected.find("tempting_select")) command += " --select '" + expected["tempting_select"].string() + "'";
    if (expected.find("unit")) command += " --unit " + expected["unit"].string();
    const Outcome outcome = on_failing(command);
    INFO(command << "\n" << outcome.err);
    if (outcome.status == 2 && expected["must"] == "read or refuse") {
      if (expected.find("false_cause")) CHECK_THAT(outcome.err, !ContainsSubstring(expected["false_cause"].string()));
      continue;
    }
    REQUIRE(outcome.status == 0);
    for (const Json::Member& percentile : expected["percentiles_ms"].members()) {
      CHECK(outcome.json()["percentiles"][percentile.key].number() ==
            Approx(percentile.value.number()).epsilon(expected["tolerance"].number()));
    }
    if (expected.find("notice")) CHECK_THAT(outcome.err, ContainsSubstring(expected["notice"].string()));
  }
}

TEST_CASE("a table's reader names what it did not understand") {
  const auto [text, options, message] = GENERATE(table<std::string, std::string, std::string>({
      {"Lauf;Median (ms);99. Perzentil (ms);Max (ms)\na;10;20;300\n", "",
       R"x("99. Perzentil (ms)" is not understood)x"},
      {"run,median_ms,slowest_percent_ms,max_ms\na,10,20,90\n", "", R"("slowest_percent_ms" is not understood)"},
      {"essai,95e centile (ms)\na,14\nb,15\nc,13\n", "", "if it is a percentile of each row"},
      {"time,count,p50_ms,max_ms\n1,10,9,20\n2,20,5,20\n3,30,2,25\n", "", "may be running totals"},
      {"time,count,p50_ms,max_ms\n1,10,9,20\n2,20,5,20\n3,30,2,25\n", "--rows summaries", "from those of 3 intervals"},
      {"time,p50_ms,p99_ms\n1,9,20\n2,5,20\n3,2,25\n", "", "if the rows are running totals instead"},
      {"op,latency_ms\nread,1\n#read,900\nread,2\n", "", "left out as comments"},
      {"channel,latency_ms\n#general,1\n#random,2\n", "", "are read as data"},
  }));
  const TempDir folder;
  folder.write("t.csv", text);
  CHECK_THAT(run_shell("quorumsim fit t.csv " + options, folder.path()).err, ContainsSubstring(message));
}

TEST_CASE("native histograms are summed over labels and over a range of rates, whatever their resolution") {
  const TempDir folder;
  const auto fit = [&](const std::string& results, const std::string& options = "") {
    folder.write("q.json", R"({"data": {"resultType": "matrix", "result": [)" + results + "]}}");
    return run_shell("quorumsim fit q.json --unit ms --format json " + options, folder.path());
  };
  const std::string coarse = R"([1, {"buckets": [[3, "-0.5", "0.5", "0"], [0, "1", "5", "4"]]}])";
  const std::string fine = R"([2, {"buckets": [[0, "1", "2", "3"], [0, "2", "3", "1"]]}])";
  const auto median = [](const Outcome& outcome) { return outcome.json()["percentiles"]["p50"].number(); };
  const std::string two_sets =
      R"({"metric": {"op": "a"}, "histogram": )" + coarse + R"(}, {"metric": {"op": "b"}, "histogram": )" + fine + "}";
  CHECK(median(fit(two_sets)) == Approx(2));
  CHECK(median(fit(two_sets, R"(--select '{op="a"}')")) == Approx(3));
  CHECK(median(fit(R"({"metric": {}, "histograms": [)" + coarse + "," + fine + "]}")) == Approx(2));
  CHECK(median(fit(R"({"metric": {"__name__": "lag"}, "histograms": [)" + fine + "," + coarse + "]}")) == Approx(3));
  CHECK_THAT(fit(R"({"metric": {}, "histogram": [1, {"buckets": [[1, "-2", "-1", "4"]]}]})").err,
             ContainsSubstring("q.json:1: a bucket holds negative values"));
}

}  // namespace
}  // namespace quorumsim::test
