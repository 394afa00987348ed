#include "app/study/run.hpp"

#include <sys/wait.h>

#include <cmath>
#include <csignal>
#include <string>
#include <vector>

#include "app/report/output.hpp"
#include "sim/support/error.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim {
namespace {

input::Study paper_case(const std::string& more) {
  return test::study_of(R"({"quorum": {"n": 3, "w": 1, "r": 1}, "delays": {
      "write": {"type": "exponential", "rate": 1}, "read": {"type": "exponential", "rate": 1}}, )" +
                        more + "}");
}

std::string points_of(const input::Study& study, const RunOptions& options) {
  return report::to_json({.points = run_points(study.points, options)})["points"].dump();
}

TEST_CASE("points are identical for any number of jobs") {
  const input::Study study = paper_case(R"("times": [0, 1], "trials": 40001, "sweep": {"quorum.w": [1, 2, 1]})");
  for (const Engine engine : {Engine::simgrid, Engine::sampler, Engine::exact}) {
    CAPTURE(name_of(engine));
    const std::string alone = points_of(study, {.engine = engine, .jobs = 1});
    CHECK(points_of(study, {.engine = engine, .jobs = 2}) == alone);
    CHECK(points_of(study, {.engine = engine, .jobs = 7}) == alone);
  }
}

TEST_CASE("a run leaves no child and no signal handler behind") {
  const auto handler = [] {
    struct sigaction action {};
    sigaction(SIGINT, nullptr, &action);
    return action.sa_handler;
  };
  const auto before = handler();
  run_points(paper_case(R"("trials": 5000)").points, {.jobs = 3});
  CHECK(waitpid(-1, nullptr, WNOHANG) == -1);
  CHECK((handler() == before));
}

TEST_CASE("an engine refuses a sweep before any of its work") {
  const input::Study study = paper_case(R"("trials": 1e15, "sweep": {"anti_entropy": [null, {"interval": 1}]})");
  CHECK_THROWS_AS(run_points(study.points, {.engine = Engine::sampler}), Unsupported);
}

TEST_CASE("checkpoints are whole blocks that grow geometrically up to the cap") {
  const StoppingRule rule{0.01, 40'000};
  CHECK(rule.checkpoint_after(0, 4096) == 12'288);
  CHECK(rule.checkpoint_after(12'288, 4096) == 20'480);
  CHECK(rule.checkpoint_after(32'768, 4096) == 40'000);
  CHECK(rule.looks(4096) == 4);
  CHECK(StoppingRule{0.01, 5}.looks(4096) == 1);
  CHECK(StoppingRule{0.01, 1'000'000'000'000'000}.looks(1) < 70);
}

TEST_CASE("each point stops at its own precision, wherever the jobs are") {
  const input::Study study = paper_case(R"("measure": ["staleness"], "sweep": {"times": [[0], [2]]})");
  for (const Engine engine : {Engine::simgrid, Engine::sampler}) {
    CAPTURE(name_of(engine));
    RunOptions options{.engine = engine, .jobs = 1, .until = StoppingRule{0.03, 100'000'000}};
    const std::vector<PointResult> points = run_points(study.points, options);
    for (const PointResult& point : points) {
      const Estimate& p = point.staleness[0].p;
      CHECK((p.high.value_or(1) - p.low.value_or(0)) / 2 <= 0.03 * p.value.value_or(0));
      CHECK(point.notes.empty());
    }
    // p = 0.068 needs about 59,000 trials, and a checkpoint is at most half as many again, rounded up to a block.
    CHECK(points[0].trials < points[1].trials);
    CHECK(points[1].trials < 120'000);
    options.jobs = 3;
    CHECK(points_of(study, options) == report::to_json({.points = points})["points"].dump());
  }
}

TEST_CASE("a point that the cap ends says so") {
  const auto points = run_points(paper_case(R"("times": [0, 30])").points,
                                 {.engine = Engine::sampler, .until = StoppingRule{0.01, 50'000}});
  CHECK(points[0].trials == 50'000);
  REQUIRE_FALSE(points[0].notes.empty());
  CHECK_THAT(points[0].notes.back(), ContainsSubstring("--max-trials"));
}

TEST_CASE("intervals cover 95% of the time although the run chose when to stop") {
  // A loose goal on a rare event: few counts decide, so stopping has its largest effect.
  const input::Study study = paper_case(
      R"("times": [6.5], "measure": ["staleness"], "sweep": {"seed": {"from": 1, "to": 1000, "count": 1000}})");
  const double exact = std::exp(-6.5) / 2;
  const auto points = run_points(study.points, {.engine = Engine::sampler, .until = StoppingRule{0.3, 10'000'000}});
  int covered = 0;
  int later = 0;
  for (const PointResult& point : points) {
    covered += point.staleness[0].p.low <= exact && exact <= point.staleness[0].p.high ? 1 : 0;
    later += point.trials != points[0].trials ? 1 : 0;
    REQUIRE(point.check.verdict == Verdict::agrees);
  }
  REQUIRE(later > 100);
  // 950, less three standard deviations.
  CHECK(covered >= 929);
  CHECK(covered < 1000);
}

}  // namespace
}  // namespace quorumsim
