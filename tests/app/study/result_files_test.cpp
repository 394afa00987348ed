#include "app/study/result_files.hpp"

#include <cmath>

#include "tests/app/study/watcher.hpp"
#include "tests/support/catch.hpp"

namespace quorumsim::study {

TEST_CASE("the exact curve is smooth only where solving again gives the result's own values") {
  Result result = result_of(paper_case(R"("times": [0, 4, 10])"), {{}, Engine::exact});
  Watcher watcher;
  add_curves(result, watcher);
  REQUIRE(result.curves[0].corrected.size() > 50);
  for (const auto& [t, p] : result.curves[0].corrected) CHECK_THAT(p, WithinRel(std::exp(-t) / 2, 1e-9));
  CHECK(result.curves[0].printed.empty());
  CHECK(watcher.notes.empty());

  result.curves.clear();
  PointResult point = result.points[0];
  Json scenario = point.scenario.unpack();
  std::string cause;
  SECTION("other values") {
    point.staleness[2].p.exact = 3e-5;
    cause = "other values";
  }
  SECTION("values that are a little off, though far more than their error") {
    point.staleness[0].p.exact = 0.501;
    cause = "other values";
  }
  SECTION("a scenario that cannot be read") {
    scenario.set("key_of_a_later_release", 1);
    cause = "key_of_a_later_release";
  }
  SECTION("a named file, which is never opened") { scenario.set("platform", Json::object({{"file", "wan.xml"}})); }
  point.scenario = PackedJson(scenario);
  result.points.set(0, point);
  add_curves(result, watcher);
  CHECK(result.curves.empty());
  CHECK(watcher.notes.empty() == cause.empty());
  CHECK_THAT(watcher.notes, ContainsSubstring(cause));
}

TEST_CASE("against the published theorem, both curves are found") {
  Result result = result_of(paper_case(R"("times": [0], "sweep": {"quorum.r": [2]})"),
                            {{}, Engine::exact, exact::Reference::published});
  Watcher watcher;
  add_curves(result, watcher);
  CHECK_THAT(result.curves.at(0).printed.at(0), WithinRel(1.0 / 12, 1e-9));
  CHECK_THAT(result.curves.at(0).corrected.at(0), WithinRel(2.0 / 15, 1e-9));
}

}  // namespace quorumsim::study
