#include <sstream>

#include "app/report/html/html.hpp"
#include "app/report/json/json.hpp"
#include "app/report/output.hpp"
#include "app/study/commands.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/places.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::report {
namespace {

std::string printed(const AnyResult& result, Format format) {
  std::ostringstream out;
  write_result(out, result, format);
  return out.str();
}

/// `sign` is a part of the table that shows the case to be the one that was meant.
void check_reads_back_alike(const AnyResult& result, const std::string& sign) {
  const AnyResult read = from_json(Json::parse(printed(result, Format::json), "result"));
  CHECK_THAT(printed(result, Format::detailed_table), ContainsSubstring(sign));
  for (const Format format : {Format::table, Format::detailed_table, Format::csv, Format::json})
    CHECK(printed(read, format) == printed(result, format));
}

input::Source three_replicas_with(const std::string& keys) {
  const std::string delays =
      keys.starts_with(R"("recording")") ? "" : R"("delays": {"write": {"type": "exponential", "mean": 1}}, )";
  return {"test.json", R"({"quorum": {"n": 3, "w": 1, "r": 1}, "trials": 500, )" + delays + keys + "}",
          test::source_dir() / "scenarios"};
}

const std::string late_wipe =
    R"("faults": {"crashes": [{"replicas": [0], "at": "10 s", "duration": "20 s", "lose_data": true}]}, )";
const std::string lost_writes = R"("faults": {"loss": {"write": 0.3}})";

TEST_CASE("A run prints what its result prints when it is read back from JSON") {
  const auto [engine, keys, sign] = GENERATE(table<Engine, std::string, std::string>({
      {Engine::simgrid, late_wipe + R"("times": [0, 5, 20])", "the listed times end before an outage does"},
      {Engine::simgrid, late_wipe + R"("times": [0, 5, 20], "sweep": {"quorum.w": [1, 2, "all"]})", "not known"},
      {Engine::simgrid, late_wipe + R"("times": ["40 s", "50 s"], "targets": [0.5])", "already met at the first"},
      {Engine::simgrid, R"("workload": {"write_rate": "100/s", "read_rate": "200/s", "duration": "2 s"})",
       "under this load"},
      {Engine::sampler, lost_writes, "reads are never 90% fresh"},
      {Engine::sampler, R"("measure": ["quorum_size", "latency"], "times": [0, 1])", "reaches responder 1"},
      {Engine::sampler, R"("recording": {"file": "data/postgres-w1.csv"})", "given the rows"},
      {Engine::exact, R"("recording": {"file": "data/postgres-w1.csv"}, "targets": [0.999999])",
       "beyond the recording"},
      {Engine::exact, lost_writes, "unreachable"},
      {Engine::exact, R"("sweep": {"quorum.r": [1, 2, 3], "delays.write.mean": [1, "20 s"]})", "Computed by"},
  }));
  INFO(keys);
  study::Observer silent;
  check_reads_back_alike(study::run(input::read_study(three_replicas_with(keys)), {{1}, engine}, silent).value(), sign);
}

TEST_CASE("tune prints what its result prints when it is read back from JSON") {
  const auto [keys, probability, sign] = GENERATE(table<std::string, double, std::string>({
      {lost_writes, 0.99, "never"},
      {R"("faults": {"loss": {"read": 0.01}})", 0.999, "not known"},
  }));
  INFO(keys);
  study::Observer silent;
  const input::Source source = three_replicas_with(keys);
  check_reads_back_alike(study::tune(source, input::read_study(source), {{1}, 5, probability}, silent), sign);
}

TEST_CASE("The state of a t-visibility is written only where its time and its note do not imply it") {
  using enum Visibility::State;
  const auto [state, note, is_written] = GENERATE(table<Visibility::State, std::string, bool>({
      {unknown, "perhaps unreachable: 1% of reads would never be fresh", false},
      {unreachable, "unreachable: too many reads are never fresh", false},
      {cut_short, "not known: no listed time is near 5 s, when a fault may make reads stale", false},
      {before_first_time, "not known: it is already met at the first listed time, 5 s; list earlier ones", false},
      {unreachable, "some other words", true},
      {unknown, "unreachable by these trials", true},
  }));
  const PointResult point{.scenario = PackedJson(Json::object({{"quorum", Json::object({{"n", 3}})}})),
                          .t_visibility = {{0.9, state, {}, note}}};
  const Json json = to_json(point);
  CHECK(json["t_visibility"].items()[0]["state"].is_string() == is_written);
  const AnyResult read = from_json(Json::object({{"points", Json::Array{json}}}));
  CHECK(std::get<Result>(read).points[0].t_visibility[0].state == state);
}

TEST_CASE("Points come back as they were set, from memory and from the file beyond it") {
  constexpr std::size_t count = 300;
  const auto point_numbered = [](std::size_t i, std::size_t note_length) {
    PointResult point{.parameters = Json::object({{"seed", i}}),
                      .trials = i,
                      .staleness = {{0.5, {1.0 / static_cast<double>(i + 3)}}}};
    point.notes.emplace_back(note_length, static_cast<char>('a' + i % 26));
    return point;
  };
  PointResults points(count);
  for (std::size_t i = count; i-- > 0;) points.set(i, point_numbered(i, 50'000));
  for (std::size_t i = 0; i < count; i += 7) points.set(i, point_numbered(i, 1000 * i));
  for (std::size_t i = 0; i < count; ++i)
    CHECK(to_json(points[i]) == to_json(point_numbered(i, i % 7 == 0 ? 1000 * i : 50'000)));
}

TEST_CASE("The page of a very large sweep draws whole rows and columns of it, and what disagrees") {
  study::Observer silent;
  Result result =
      study::run(test::study_of(
                     R"({"quorum": {"n": 3, "w": 1, "r": 1}, "times": [0], "delays": {"write": {"type": "exponential"}},
      "sweep": {"delays.write.mean": {"from": 1, "to": 40, "count": 40}, "delays.read": {"from": 1, "to": 10, "count": 10}}})"),
                 {{}, Engine::exact}, silent)
          .value();
  PointResult wrong = result.points[399];
  wrong.check.verdict = Verdict::disagrees;
  result.points.set(399, wrong);

  const Result thinned = thinned_for_page(result, 100);
  REQUIRE(thinned.points.size() == 101);
  CHECK(thinned.points[10].parameters.dump() == R"({"delays.write.mean": 5, "delays.read": 1})");
  CHECK(thinned.points[100].disagrees());
  CHECK_THAT(render(thinned).html, ContainsSubstring("This page draws 101 of the sweep"));
  CHECK(thinned_for_page(result).points.size() == 400);
}

}  // namespace
}  // namespace quorumsim::report
