#include "app/tabular/text_file.hpp"
#include "app/tabular/units.hpp"
#include "sim/support/error.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/places.hpp"
#include "tests/support/scenarios.hpp"

using namespace quorumsim;
using namespace quorumsim::test;

namespace {

const std::string quorum = R"("quorum": {"n": 3, "w": 1, "r": 1})";

/// A valid scenario on line 1, and `more` on line 2.
std::string with(const std::string& more) {
  return "{" + quorum + R"(, "delays": {"write": {"type": "exponential", "rate": 1}},)" + "\n" + more + "}";
}

std::string with_write(const std::string& delay) { return "{" + quorum + ", \"delays\": {\"write\":\n" + delay + "}}"; }

std::string with_quorum(const std::string& members) { return "{\"delays\": {}, \"quorum\":\n{" + members + "}}"; }

input::Study overridden(const std::string& text, const std::string& path, const std::string& value) {
  return input::read_study({"test.json", text, ".", {{path, value, "--set " + path + "=" + value}}, {}});
}

}  // namespace

TEST_CASE("a bad scenario is refused with its file, line, key and cause") {
  const auto [text, message] = GENERATE(table<std::string, std::string>({
      {"[]", "test.json:1:1: the scenario must be an object, but is an empty list"},
      {"{}", "test.json:1:1: quorum is missing"},
      {with(R"("faults": {"loss": 0.1})"), "faults.loss must be an object with keys from "},
      {R"({"quorom": {}})", R"(test.json:1:2: unknown key "quorom"; did you mean "quorum"?)"},
      {with(R"("version": 2, "novelty": 1)"),
       "test.json:2:12: version is 2, but this quorumsim reads scenarios up to version 1"},
      {with_quorum(R"("n": 3, "w": 4, "r": 1)"), "test.json:2:15: quorum.w must be at most quorum.n (3), but is 4"},
      {with_quorum(R"("n": 2, "w": 1, "r": "three")"), "quorum.r must be at most quorum.n (2), but is 3"},
      {with_quorum(R"("n": 3, "w": 1, "r": 0)"), "quorum.r must be at least 1, but is 0"},
      {with_quorum(R"("n": 2.5, "w": 1, "r": 1)"), "quorum.n must be a whole number, but is 2.5"},
      {with_quorum(R"("n": "3", "w": 1, "r": 1)"), R"(quorum.n must be a whole number, but is "3")"},
      {with_quorum(R"("n": 10001, "w": 1, "r": 1)"), "quorum.n must be at most the limit of 10000"},
      {with_quorum(R"("n": 3, "w": "qourum", "r": 1)"), R"(did you mean "quorum"?)"},
      {with_write(R"({"type": "exponential", "rate": -2})"),
       "test.json:2:33: delays.write.rate must be above 0, but is -2"},
      {with_write(R"({"type": "exponential", "rate": 1, "mean": 1})"), "has both a rate and a mean"},
      {with_write(R"({"type": "exponentail", "rate": 1})"), R"(did you mean "exponential"?)"},
      {with_write(R"({"tpye": "exponential", "rate": 1})"),
       R"(unknown key "tpye" in delays.write; did you mean "type"?)"},
      {with_write(R"({"type": "exponential", "rate": 1, "weight": 1})"), R"(unknown key "weight")"},
      {with_write(R"({"type": "shifted_exponential", "rate": 1})"), "delays.write.shift is missing"},
      {with_write(R"({"type": "uniform", "min": 2, "max": 1})"), "its max is below its min"},
      {with_write(R"({"type": "pareto", "scale": 1, "shape": 0.001})"), "too extreme"},
      {with_write(R"({"type": "exponential", "rate": 1e-320})"), "too extreme"},
      {with_write(R"({"type": "mixture", "components": [{"type": "constant", "value": 1}]})"),
       "components[0] needs a weight"},
      {with_write(R"({"type": "mixture", "components": []})"), "needs at least 1 entry"},
      {with_write(R"({"type": "empirical", "samples": [1, -1]})"), "delays.write.samples[1] must be 0 or more"},
      {with_write(R"({"type": "empirical", "samples": [1], "select": "a"})"), "applies only to a file"},
      {with_write(R"("5 parsecs")"), "delays.write must be a duration"},
      {with(R"("anti_entropy": {"interval": 0})"), "test.json:2:30: anti_entropy.interval must be above 0"},
      {with(R"("anti_entropy": {"interval": {"type": "pareto", "scale": 1, "shape": 1}})"), "infinite mean"},
      {with(R"("anti_entropy": {"interval": 1}, "erasure_coding": {"k": 2}, "sweep": {"quorum.r": [2]})"),
       "cannot be combined with anti_entropy"},
      {with(R"("erasure_coding": {"k": 2})"), "erasure_coding.k must be at most quorum.r (1)"},
      {with(R"("times": [])"), "times needs at least 1 entry"},
      {with(R"("times": {"from": 0, "to": 1, "count": 10001})"), "times.count must be at most the limit of 10000"},
      {with(R"("times": {"from": 0, "to": 1, "count": 3, "scale": "log"})"),
       "times.from must be above 0 on a log scale"},
      {with(R"("targets": [1])"), "targets[0] must be above 0 and below 1"},
      {with(R"("trials": 1e16)"), "trials must be at most the limit of 1000000000000000"},
      {with(R"("time_unit": "h")"), R"(time_unit must be "ns", "us", "ms" or "s")"},
      {with(R"("name": 3)"), "name must be text"},
      {with(R"("sweep": {"quorum.x": [1]})"), R"(test.json:2:11: unknown key "x" in quorum)"},
      {with(R"("sweep": {"delays.write.rate": [1, 0]})"),
       "must be above 0, but is 0 (at the swept point delays.write.rate=0)"},
      {with(R"("sweep": {"quorum.w": [4, 5]})"), "the sweep has no point that can be run"},
      {with(R"("sweep": {"quorum.w": []})"), "must be a list of values"},
      {with(R"("sweep": {"quorum.n.x": [1]})"), "which has no keys"},
      {with(R"("sweep": {"time_unit": ["s"]})"), "cannot be swept"},
      {with(R"("sweep": {"quorum.w": [1], "quorum": [{}]})"), "would overwrite"},
      {with(
           R"("sweep": {"seed": {"from": 1, "to": 1001, "count": 1001}, "trials": {"from": 1, "to": 1000, "count": 1000}})"),
       "more points than the limit of 1000000"},
  }));
  INFO(text);
  CHECK_THAT(refusal_of(text), ContainsSubstring(message));
}

TEST_CASE("the resolved scenario has its defaults, and reads back as the same point") {
  const input::Point point = study_of(with(R"("anti_entropy": {"interval": "1 s"})")).points.at(0);
  CHECK(point.resolved.unpack() == Json::parse(R"({
    "version": 1, "time_unit": "ms", "quorum": {"n": 3, "w": 1, "r": 1},
    "delays": {"write": {"type": "exponential", "rate": 1}, "ack": 0, "read": 0, "response": 0},
    "anti_entropy": {"mode": "push_pull", "interval": 1000, "delay": 0, "peers": "complete"}, "read_fanout": "all",
    "times": [0, 0.1, 0.2, 0.5, 1, 2, 5, 10], "targets": [0.9, 0.99, 0.999],
    "measure": ["staleness", "t_visibility", "latency"], "trials": 100000, "seed": 1})",
                                               ""));
  CHECK(scenario_of(point.resolved.unpack().dump()).digest == point.scenario.digest);
}

TEST_CASE("a sweep is a product, first path slowest, without the quorums that cannot exist") {
  const input::Study study =
      study_of(with(R"("sweep": {"quorum.n": [1, 2], "quorum.w": {"from": 1, "to": 2, "count": 2}})"));
  REQUIRE(study.points.size() == 3);
  CHECK(study.points[1].parameters.dump() == R"({"quorum.n": 2, "quorum.w": 1})");
  CHECK(study.points[2].scenario.quorum.w == 2);
  CHECK(study.notices ==
        std::vector<std::string>{"skipped 1 of 4 points, where quorum.w is above quorum.n (quorum.n=1, quorum.w=2)"});
  CHECK(study.points[1].scenario.digest == overridden(with(""), "quorum.n", "2").points.at(0).scenario.digest);

  const input::Study optional = study_of(with(R"("sweep": {"anti_entropy": [null, {"interval": 1}]})"));
  CHECK_FALSE(optional.points.at(0).scenario.anti_entropy);
  CHECK(optional.points.at(1).scenario.anti_entropy);
}

TEST_CASE("ranges land on round values") {
  CHECK(scenario_of(with(R"("times": {"from": 0, "to": "400us", "count": 5})")).times ==
        std::vector{0.0, 0.1, 0.2, 0.3, 0.4});
  CHECK(scenario_of(with(R"("times": {"from": 1, "to": 16, "count": 5, "scale": "log"})")).times ==
        std::vector{1.0, 2.0, 4.0, 8.0, 16.0});
}

TEST_CASE("an override beats the file and its sweep, and is blamed for its own faults") {
  const std::string swept = with(R"("times": [0, 1], "sweep": {"quorum.w": [1, 2]})");
  const input::Study study = overridden(swept, "quorum.w", "all");
  REQUIRE(study.points.size() == 1);
  CHECK(study.points[0].scenario.quorum.w == 3);
  CHECK(overridden(swept, "sweep.quorum.r", "[1, 2, 3]").points.size() == 6);
  CHECK(overridden(swept, "times[1]", "2s").points[0].scenario.times[1] == 2000);
  CHECK_THROWS_WITH(overridden(swept, "times.2", "1"), ContainsSubstring("is a list of 2"));
  CHECK_THROWS_WITH(overridden(swept, "times", "[1,"), ContainsSubstring("lacks a closing ]"));
  CHECK_THROWS_WITH(overridden(with(""), "quorum.r", "9"),
                    "--set quorum.r=9: quorum.r must be at most quorum.n (3), but is 9");
}

TEST_CASE("quantities carry their units") {
  CHECK(input::parse_duration("3 h", seconds) == 10800);
  CHECK(input::parse_duration("250µs", milliseconds) == 0.25);
  CHECK(input::parse_duration("1e3 NS", microseconds) == 1);
  CHECK_FALSE(input::parse_duration("1,5ms", milliseconds));
  CHECK_FALSE(input::parse_duration("5m", milliseconds));
  CHECK_FALSE(input::parse_duration("inf", milliseconds));
  CHECK(input::parse_bytes("4MB") == 4e6);
  CHECK(input::parse_bytes("64 kib") == 65536);
  CHECK(input::parse_bandwidth("1Gbps") == 125e6);
  CHECK(input::parse_bandwidth("1GBps") == 1e9);
  CHECK(input::parse_bandwidth("8 Mbit/s") == 1e6);
  CHECK(input::parse_fraction("99.9%") == 0.999);
}

TEST_CASE("every encoding and line end reads as the same text") {
  using namespace std::string_literals;
  const TempDir folder;
  const auto read = [&](const std::string& bytes, std::uint64_t limit = 1 << 20) {
    return input::read_text(folder.write("file", bytes), limit);
  };
  for (const std::string& bytes : {"aé€\nb"s,
                                   "\xef\xbb\xbf"
                                   "aé€\r\nb\r\n"s,
                                   "a\xe9\x80\rb"s,
                                   "\xff\xfe"
                                   "a\0\xe9\0\xac\x20\r\0\n\0b\0"s,
                                   "\xfe\xff\0a\0\xe9\x20\xac\0\n\0b"s, "a\0\xe9\0\xac\x20\n\0b\0"s}) {
    CHECK(read(bytes) == "aé€\nb\n");
  }
  // The CR ends one chunk, and its LF starts the next.
  CHECK(read(std::string(65535, 'x') + "\r\ny") == std::string(65535, 'x') + "\ny\n");
  CHECK_THROWS_WITH(read("one\ntw\0o"s), ContainsSubstring("file:2: this is not a text file"));
  CHECK_THROWS_WITH(read("\xff\xfe"
                         "a\0b"s),
                    ContainsSubstring("in the middle of a character"));
  CHECK_THROWS_WITH(read("12345", 4), ContainsSubstring("larger than the limit"));
  CHECK_THROWS_WITH(input::read_text(folder.path(), 1 << 20), ContainsSubstring("Is a directory"));
}
