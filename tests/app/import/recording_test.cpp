#include "tests/support/catch.hpp"
#include "tests/support/places.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::test {
namespace {

/// A scenario beside a file rows.csv. `keys` go inside `recording`, and `more` after it.
struct WithRecording : TempDir {
  explicit WithRecording(const std::string& rows, const std::string& keys = "", const std::string& more = "")
      : text(R"({"quorum": {"n": 2, "w": 1, "r": 1}, "recording": {"file": "rows.csv")" + keys + "}" + more + "}") {
    write("rows.csv", rows);
  }
  Scenario scenario() const { return scenario_of(text, path()); }
  std::string refusal() const { return refusal_of(text, path()); }

  std::string text;
};

std::vector<double> cells_of(const Recording& recording) {
  std::vector<double> cells;
  for (std::size_t row = 0; row < recording.rows(); ++row)
    cells.insert(cells.end(), recording.row(row).begin(), recording.row(row).end());
  return cells;
}

}  // namespace

TEST_CASE("a recording is the same however its table is written") {
  const auto [rows, keys] = GENERATE(table<std::string, std::string>({
      {"ack_ms,write_1_ms,write_0_ms\n0.3,lost,1.5\n0.07,4,2.25\n", ""},
      {"\xef\xbb\xbfsep=;\r\nWrite 0 (ms);Write 1 (ms);Ack (ms)\r\n1,5;LOST;0,3\r\n2,25;4;0,07\r\n;;\r\n", ""},
      {"Replication lag\n\n# standbys\nid\twrite_0_us\twrite_1_s\tackMs\na\t1500\tlost\t0.3\nb\t2250\t0.004\t0.07\n",
       ""},
      {"write[0] write[1] ack\n1.5 lost 0.3\n2.25 4 0.07\n", R"(, "unit": "ms")"},
      {"write_0,write_1,ack\nms,ms,us\n1.5,lost,300\n2.25,4,70\n", ""},
      {"write_0,write_1,ack\n1.5ms,lost,300us\n2250us,4ms,0.07ms\n", ""},
      {"\"write_0_ms\",\"write_1_ms\",\"ack_ms\"\n\"1\",1.5,lost,0.3\n\"2\",2.25,4,0.07\n", ""},
      {"when,write_0_ms,write_1_ms,ack_ms,writes\n1,1.5,lost,0.3,7\n2,2.25,4,0.07,8\nMean,1.875,4,0.185,7.5\n", ""},
      {"a_ms,b_ms,write_ms,ack_ms,read_ms\n1.5,lost,9,0.3,9\n2.25,4,9,0.07,9\n",
       R"(, "write": ["A", "b_ms"], "read": false)"},
  }));
  INFO(rows);
  const Scenario scenario = WithRecording(rows, keys).scenario();
  CHECK(cells_of(*scenario.recording) == std::vector<double>{1.5, never, 0.3, 2.25, 4, 0.07});
  CHECK(scenario.digest ==
        WithRecording("write_0_ms,write_1_ms,ack_ms\n1.5,lost,0.3\n2.25,4,0.07\n").scenario().digest);
  CHECK(scenario.digest !=
        WithRecording("write_0_ms,write_1_ms,ack_ms\n2.25,4,0.07\n1.5,lost,0.3\n").scenario().digest);
}

TEST_CASE("a first row that is all lost is not taken for the header") {
  CHECK(cells_of(*WithRecording("write\nlost\n2\n", R"(, "unit": "ms")").scenario().recording) ==
        std::vector<double>{never, 2});
}

TEST_CASE("a bad recording is refused with its line and its cause") {
  const std::string header = "write_0_ms,write_1_ms\n";
  const auto [rows, message] = GENERATE_REF(table<std::string, std::string>({
      {header + "1,2\n3,-4\n", "rows.csv:3: \"-4\" is negative"},
      {header + "1,2\n,4\n5,6\n", "rows.csv:3: \"write_0_ms\" is empty"},
      {header + "1,2\n3,\n5,6\n", "rows.csv:3: \"write_1_ms\" is empty"},
      {"write_ms\n\"\"\n1\n", "rows.csv:2: \"write_ms\" is empty"},
      {"write_ms\n1\n\"\"\n2\n", "rows.csv:3: \"write_ms\" is empty"},
      {"1,5\n2,5\n", "or two columns; add a header line"},
      {header + "1,2\n3,4\n5", "rows.csv:4: expected 2 cells, but found 1"},
      {header + "1,2\n3,4,5\n6,7\n", "rows.csv:3: expected 2 cells, but found 3"},
      {header + "1.5,2,3\n1.25,4,5\n", "rows.csv:2: expected 2 cells, but found 3"},
      {header + "1,2\nnan,4\n", "rows.csv:3: \"nan\" is not a finite number"},
      {header + "timeout,timeout\n1,2\n", "rows.csv:2: \"timeout\" is not a finite number"},
      {"write_0_ms,write_1_ms,note\n1,2,a\n3,4\n5,6,b\n", "rows.csv:3: expected 3 cells, but found 2"},
      {"write_0_ms,write_1_ms,ack_ms\n1,2\n3,4\n", "rows.csv:2: expected 3 cells, but found 2"},
      {"write_0_ms,write_1_ms,write_2_ms\n1,2,3\n", "rows.csv:1: it has 3 write columns, but quorum.n is 2"},
      {"write_0_ms\n1\n", "rows.csv:1: it has 1 write column, but quorum.n is 2"},
      {"write_1_ms,write_2_ms\n1,2\n", "rows.csv:1: there is \"write_1_ms\", but no write_0"},
      {"write_ms,write_0_ms,write_1_ms\n1,2,3\n", "rows.csv:1: \"write_ms\" and \"write_0_ms\" give the same delay"},
      {"write_0_ms,write_0_us\n1,2\n", "give the same delay"},
      {"a,b\n1,2\n", "rows.csv:1: none of \"a\" and \"b\" is write_0"},
      {"1.5,2.5\n3.5,4.5\n", "rows.csv:1: no header"},
      {"write_0,write_1\n1,2\n", "does not name its unit; give recording.unit"},
      {header, "no row has a number"},
      {"", "the file is empty"},
  }));
  CHECK_THAT(WithRecording(rows).refusal(), ContainsSubstring(message));
}

TEST_CASE("the keys around a recording are checked") {
  const auto [keys, more, message] = GENERATE(table<std::string, std::string, std::string>({
      {"", R"(, "delays": {"write": 1})", "delays.write is in the recording too"},
      {"", R"(, "replicas": [{}, {"delays": {"write": 1}}])", "replicas[1].delays.write is in the recording too"},
      {"", R"(, "correlation": {"write": 0.5})", "correlation.write is for a message delay that is recorded"},
      {"", R"(, "correlation": {"read": 1.5})", "correlation.read must be from 0 to 1"},
      {R"(, "write": ["write_0_ms"])", "", "must name a column for each of the n = 2 replicas, but has 1"},
      {R"(, "ack": "x")", "", "recording.ack names \"x\", but no column has that name"},
      {R"(, "independent": true)", "", "has lost messages"},
      {"",
       R"(, "ordered_links": true, "anti_entropy": {"interval": 1, "delay": {"type": "pareto", "scale": 1, "shape": 1}})",
       "block its link"},
      {"", R"(, "delays": {"ack": 1})", "accepted"},
  }));
  CHECK_THAT(WithRecording("write_0_ms,write_1_ms\n1,2\n3,lost\n", keys, more).refusal(), ContainsSubstring(message));
}

TEST_CASE("a recording is read once, and says which columns it ignores") {
  const WithRecording folder("clock,write_ms\n1,2\n", "", R"(, "sweep": {"quorum.n": [2, 3], "seed": [1, 2]})");
  const input::Source source{"test.json", folder.text, folder.path()};
  const input::Study study = input::read_study(source);
  folder.write("rows.csv", "no longer a recording");
  const input::Study again = input::read_study(input::Source(source));
  for (const input::Point& point : again.points) CHECK(point.scenario.recording == study.points[0].scenario.recording);
  REQUIRE(again.notices.size() == 1);
  CHECK_THAT(again.notices[0], ContainsSubstring("the column \"clock\" is ignored"));
}

TEST_CASE("measured delays get one line on independence, unless the scenario speaks to it") {
  const auto lines = [](const std::string& more,
                        const std::string& type = R"("percentiles", "values": {"0": 1, "100": 9})") {
    const input::Study study = study_of(
        R"({"quorum": {"n": 3, "w": 1, "r": 1}, "sweep": {"quorum.w": [1, 2]}, "delays": {"write": {"type": )" + type +
        "}}" + more + "}");
    return std::ranges::count_if(
        study.notices, [](const std::string& line) { return line.find("assumed independent") != std::string::npos; });
  };
  CHECK(lines("") == 1);
  CHECK(lines("", R"("empirical", "samples": [1, 2])") == 1);
  CHECK(lines(R"(, "correlation": {"write": 0.5})") == 0);
  CHECK(lines("", R"("exponential", "mean": 1)") == 0);
}

}  // namespace quorumsim::test
