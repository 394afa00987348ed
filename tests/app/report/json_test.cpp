#include "app/report/json/json.hpp"

#include <sstream>

#include "app/report/output.hpp"
#include "tests/app/study/watcher.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/places.hpp"

namespace quorumsim::report {
namespace {

template <class Typed>
std::string text_of(const Typed& result, Format format) {
  std::ostringstream out;
  write_result(out, result, format);
  return out.str();
}

template <class Typed>
void check_reads_back(const Typed& result) {
  const auto again = std::get<Typed>(from_json(Json::parse(text_of(result, Format::json), "result.json")));
  for (const Format format : {Format::json, Format::csv, Format::table}) {
    CHECK(text_of(again, format) == text_of(result, format));
  }
  CHECK(render(again).html == render(result).html);
}

}  // namespace

TEST_CASE("a result that is read back gives the same JSON, CSV, table and page") {
  const auto [keys, engine] = GENERATE(table<std::string, Engine>({
      {R"("measure": ["staleness", "t_visibility", "latency", "quorum_size"], "times": [0, 1])", Engine::simgrid},
      {R"("measure": ["staleness", "t_visibility", "latency", "quorum_size"], "times": [0, 1])", Engine::exact},
      {R"("measure": ["latency"], "name": "<µ>", "sweep": {"quorum.w": [1, 4, "all"], "delays.ack": [0, "1s"]})",
       Engine::sampler},
      {R"("faults": {"loss": {"read": 0.7}, "crashes": [{"replicas": 1, "at": 0}]}, "times": [0, 1])", Engine::simgrid},
      {R"("workload": {"write_rate": 1, "read_rate": 1, "duration": 300})", Engine::simgrid},
      {R"("replicas": [{"datacenter": 1}, {"datacenter": 1}, {"datacenter": 2}], "sweep": {"quorum.w": ["each_quorum"]})",
       Engine::simgrid},
  }));
  CAPTURE(keys);
  study::RunRequest request{{1, {"quorumsim", "two words"}}, engine};
  request.with_stale_trial = true;
  check_reads_back(study::result_of(study::paper_case(keys + R"(, "trials": 500)"), request));
}

TEST_CASE("so do the results of tune and fit") {
  const input::Source source{"test.json", study::paper_text(R"("name": "tuned")")};
  study::Observer silent;
  check_reads_back(study::tune(source, input::read_study(source), {{}, 1, 0.9, "read.p999"}, silent));
  check_reads_back(study::fit({test::source_dir() / "scenarios/data/round-trips.csv", {"write"}}));
}

}  // namespace quorumsim::report
