#include <sys/wait.h>

#include <cmath>
#include <csignal>
#include <string>
#include <vector>

#include "app/report/json/json.hpp"
#include "app/study/engines.hpp"
#include "app/study/stopping.hpp"
#include "tests/app/study/watcher.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/places.hpp"

namespace quorumsim::study {
namespace {

std::string points_of(const Result& result) {
  std::string text;
  for (const PointResult& point : result.points) text += report::to_json(point).dump();
  return text;
}

RunRequest until(Engine engine, double error, std::uint64_t cap, unsigned jobs = 0) {
  return {{jobs}, engine, exact::Reference::corrected, error, cap};
}

TEST_CASE("points are identical for any number of jobs") {
  const input::Study study = paper_case(R"("times": [0, 1], "trials": 40001, "sweep": {"quorum.w": [1, 2, 1]})");
  for (const Engine engine : {Engine::simgrid, Engine::sampler, Engine::exact}) {
    CAPTURE(name_of(engine));
    const std::string alone = points_of(result_of(study, {{1}, engine}));
    CHECK(points_of(result_of(study, {{2}, engine})) == alone);
    CHECK(points_of(result_of(study, {{7}, engine})) == alone);
  }
}

TEST_CASE("workers retry a read when a lone simulation does") {
  const input::Study study = paper_case(R"("times": [0], "trials": 20000, "read_fanout": "quorum",
      "sweep": {"speculative_retry": ["50p", "90p", "none"]})");
  const Result result = result_of(study, {{2}});
  for (std::size_t i = 0; i < study.points.size(); ++i) {
    const Tally alone = row_of(Engine::simgrid).simulate(study.points[i].scenario, {0, 20'000});
    CHECK(result.points[i].duration("read_latency").mean.value == alone.durations["read_latency"].mean());
  }
  CHECK(result.points[0].duration("read_latency").p99.value < result.points[2].duration("read_latency").p99.value);
}

TEST_CASE("a cancelled run keeps its work, and resumes to the points of one run") {
  const test::TempDir place;
  RunRequest request{{2}, Engine::sampler};
  request.output = place.path() / "out";
  Watcher watcher;
  watcher.cancels = [](const Status& status) { return status.points_done > 0; };
  const std::string keys = R"("times": [0], "measure": ["staleness"], "sweep": {"trials": )";
  CHECK_THROWS_WITH(run(paper_case(keys + "[1e5, 1e15]}"), request, watcher),
                    ContainsSubstring("cancelled by the test") && ContainsSubstring("Finished work is kept"));
  CHECK(watcher.open_stages == 0);
  CHECK(watcher.status.points == 2);
  CHECK(watcher.status.trials >= 100'000);
  CHECK(waitpid(-1, nullptr, WNOHANG) == -1);

  Watcher resumed;
  request.replace = true;
  const input::Study shorter = paper_case(keys + "[1e5]}");
  CHECK(points_of(run(shorter, request, resumed).value()) == points_of(result_of(shorter, {{}, Engine::sampler})));
  CHECK_THAT(resumed.notes, ContainsSubstring("all the trials are already stored"));
}

TEST_CASE("shards have no result, and merge to the points of one run") {
  const test::TempDir place;
  const input::Study study = paper_case(R"("times": [0, 1], "trials": 70001)");
  RunRequest request{{}, Engine::sampler};
  request.output = place.path();
  Watcher watcher;
  for (const char* shard : {"1/2", "0/2"}) {
    request.shard = shard;
    CHECK_THROWS_AS(merge({{}, {place.path()}}, watcher), InputError);
    CHECK_FALSE(run(study, request, watcher));
  }
  CHECK(points_of(merge({{}, {place.path()}}, watcher)) == points_of(result_of(study, {{}, Engine::sampler})));

  watcher.cancels = [](const Status& /*status*/) { return true; };
  CHECK_THROWS_AS(merge({{}, {place.path()}}, watcher), RunError);
  const input::Source source{"test.json", paper_text(R"("seed": 1)")};
  CHECK_THROWS_AS(tune(source, study, {{}, 1, 0.9}, watcher), RunError);
}

TEST_CASE("the table of engines says who can model a point") {
  const auto engines = [](const std::string& keys) { return engines_for(paper_case(keys).points); };
  CHECK(engines(R"("seed": 1)") == std::vector{Engine::simgrid, Engine::sampler, Engine::exact, Engine::rare});
  CHECK(engines(R"("faults": {"loss": {"write": 0.1}})") ==
        std::vector{Engine::simgrid, Engine::sampler, Engine::exact, Engine::rare});
  CHECK(engines(R"("anti_entropy": {"interval": 1})") == std::vector{Engine::simgrid, Engine::sampler, Engine::rare});
  CHECK(engines(R"("sweep": {"timeouts": [null, {"read": 1}]})") == std::vector{Engine::simgrid});
}

TEST_CASE("a run leaves no child and no signal handler behind") {
  const auto handler = [] {
    struct sigaction action {};
    sigaction(SIGINT, nullptr, &action);
    return action.sa_handler;
  };
  const auto before = handler();
  result_of(paper_case(R"("trials": 5000)"), {{3}});
  CHECK(waitpid(-1, nullptr, WNOHANG) == -1);
  CHECK((handler() == before));
}

TEST_CASE("an engine refuses a sweep before any of its work") {
  const input::Study study = paper_case(R"("trials": 1e15, "sweep": {"ordered_links": [false, true]})");
  CHECK_THROWS_WITH(result_of(study, {{}, Engine::sampler}),
                    "test.json:2:123: the sampler cannot model ordered_links; use --engine simgrid");
}

TEST_CASE("checkpoints are whole blocks that grow geometrically up to the cap") {
  const StoppingRule rule{0.01, 40'000};
  CHECK(rule.next_look(0, 4096) == 12'288);
  CHECK(rule.next_look(12'288, 4096) == 20'480);
  CHECK(rule.next_look(32'768, 4096) == 40'000);
  CHECK(rule.looks(4096) == 4);
  CHECK(StoppingRule{0.01, 5}.looks(4096) == 1);
  CHECK(StoppingRule{0.01, 1'000'000'000'000'000}.looks(1) < 70);
}

TEST_CASE("each point stops at its own precision, wherever the jobs are") {
  const input::Study study = paper_case(R"("measure": ["staleness"], "sweep": {"times": [[0], [2]]})");
  for (const Engine engine : {Engine::simgrid, Engine::sampler}) {
    CAPTURE(name_of(engine));
    const Result result = result_of(study, until(engine, 0.03, 100'000'000, 1));
    const std::vector<PointResult> points = result.points.load();
    for (const PointResult& point : points) {
      const Estimate& p = point.staleness[0].p;
      CHECK((p.high.value_or(1) - p.low.value_or(0)) / 2 <= 0.03 * p.value.value_or(0));
      CHECK(point.notes.empty());
    }
    // p = 0.068 needs about 59,000 trials, and a checkpoint is at most half as many again, rounded up to a block.
    CHECK(points[0].trials < points[1].trials);
    CHECK(points[1].trials < 120'000U);
    CHECK(points_of(result_of(study, until(engine, 0.03, 100'000'000, 3))) == points_of(result));
  }
}

TEST_CASE("a point that the cap ends says so") {
  const auto points = result_of(paper_case(R"("times": [0, 30])"), until(Engine::sampler, 0.01, 50'000)).points;
  CHECK(points[0].trials == 50'000U);
  REQUIRE_FALSE(points[0].notes.empty());
  CHECK_THAT(points[0].notes.back(), ContainsSubstring("--max-trials"));
}

TEST_CASE("intervals cover 95% of the time although the run chose when to stop") {
  // A loose goal on a rare event: few counts decide, so stopping has its largest effect. The goal takes about 47
  // stale reads, which is also what the checkpoint at 49,152 trials expects, so about half of the points go on.
  const input::Study study = paper_case(
      R"("times": [6.25], "measure": ["staleness"], "sweep": {"seed": {"from": 1, "to": 1000, "count": 1000}})");
  const double exact = std::exp(-6.25) / 2;
  const auto points = result_of(study, until(Engine::sampler, 0.3, 10'000'000)).points;
  int covered = 0;
  int later = 0;
  for (const PointResult& point : points) {
    covered += point.staleness[0].p.low <= exact && exact <= point.staleness[0].p.high ? 1 : 0;
    later += point.trials > 49'152U ? 1 : 0;
    REQUIRE(point.check.verdict == Verdict::agrees);
  }
  REQUIRE(later > 100);
  REQUIRE(later < 900);
  // 950, less three standard deviations.
  CHECK(covered >= 929);
  CHECK(covered < 1000);
}

}  // namespace
}  // namespace quorumsim::study
