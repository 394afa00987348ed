#include "app/report/html/html.hpp"
#include "app/report/json/json.hpp"
#include "app/study/commands.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::report {
namespace {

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
