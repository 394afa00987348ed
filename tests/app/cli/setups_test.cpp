// Common set-ups, and delays that are given by their percentiles.
#include <fmt/core.h>

#include "tests/app/cli/inputs.hpp"

namespace quorumsim::test {
namespace {

Json solved_with(const std::string& settings) {
  return json_of("run" + minimal_scenario + "--engine exact " + settings)["points"].items().at(0);
}

TEST_CASE("every family has the percentiles or the mean that it was given") {
  const std::string one_replica = "--set n=1 --set 'write=";
  for (const char* family : {"lognormal", "pareto", "weibull", "gamma", "shifted_exponential", "uniform"}) {
    CAPTURE(family);
    const Json latency = solved_with(one_replica + family + "(p50=8ms, p99=15ms)'")["latency"]["write"];
    CHECK_THAT(latency["p50"].number(), WithinRel(8, 1e-5));
    CHECK_THAT(latency["p99"].number(), WithinRel(15, 1e-5));
  }
  for (const char* delay : {"pareto(mean=3, shape=2.5)", "lognormal(mean=3, sigma=1)",
                            "weibull(mean=3000us, shape=0.5)", "gamma(mean=3, shape=4)"}) {
    CAPTURE(delay);
    CHECK_THAT(solved_with(one_replica + delay + "'")["latency"]["write"]["mean"].number(), WithinRel(3, 1e-5));
  }
}

TEST_CASE("a coordinator's percentiles give back the replicas' t-visibility") {
  const int w = GENERATE(1, 2);
  const Json known =
      json_of(fmt::format("run{}--set w={} --set 'write=lognormal(mu=0, sigma=1.2)' --engine sampler --trials 1e6",
                          minimal_scenario, w))["points"]
          .items()
          .at(0);
  const Json fitted = solved_with(fmt::format(
      R"(--set w={0} --set 'write=lognormal(p50={1}, p99={2})' --set 'write.coordinator={{"waited_for": {0}, "of": 3}}')",
      w, known["latency"]["write"]["p50"].number(), known["latency"]["write"]["p99"].number()));
  CHECK_THAT(fitted["t_visibility"].items().back()["t"].number(),
             WithinRel(known["t_visibility"].items().back()["t"].number(), 0.1));
}

TEST_CASE("a recording may have a column for apply, which both simulators replay") {
  const TempDir folder;
  folder.write("rows.csv", "write_0_ms,write_1_ms,apply_0_ms,apply_1_ms\n1,2,lost,1\n1,3,2,lost\n1,1,1,1\n");
  const Json point =
      json_of("run --set n=2 --set w=1 --set r=1 --set recording.file=rows.csv --set times=[0,10] --trials 5000",
              folder.path())["points"]
          .items()
          .at(0);
  CHECK(staleness_at(point, 0)["p"].number() == 1);
  CHECK_THAT(staleness_at(point, 10)["p"].number(), WithinAbs(1.0 / 3, 0.035));
  CHECK(point["check"]["verdict"].string() == "agrees");
}

TEST_CASE("an answer says what it rests on") {
  const auto notes_with = [](const std::string& settings) {
    return run_shell("quorumsim run" + minimal_scenario + "--trials 100 " + settings).err;
  };
  CHECK_THAT(notes_with("--set 'write=percentiles(p50=1.2ms, p99=15ms)'"), ContainsSubstring("between p50 and p99"));
  CHECK_THAT(
      notes_with(R"(--set 'write=lognormal(p50=1, p99=9)' --set 'write.coordinator={"waited_for": 1, "of": 3}')"),
      ContainsSubstring("coordinator"));
  const std::string coded = "--set w=2 --set r=2 --set erasure_coding.k=2";
  CHECK_THAT(notes_with(coded), ContainsSubstring("only its first r responses"));
  CHECK_THAT(notes_with(coded + " --set erasure_coding.wait=true"), !ContainsSubstring("first r responses"));
}

TEST_CASE("a set-up that cannot be is refused with the reason") {
  const auto [setting, cause] = GENERATE(table<std::string, std::string>({
      {"'write=lognormal(p50=12ms, p99=1ms)'", "must have the higher value"},
      {"'write=pareto(mean=1ms, shape=0.9)'", "no finite mean"},
      {"'write=exponential(p50=1, p99=15)'", "one percentile or mean for each"},
      {"'write=uniform(p50=1, p99=15)'", "cannot be negative"},
      {R"('write=lognormal(p50=1, p99=9)' --set 'write.coordinator={"waited_for": 4, "of": 3}')", "waited_for"},
      {R"(r=3 --set 'replicas=[{"serves_reads": false}, {}, {}]')", "reads"},
      {"store=scylla", "docs/your-cluster.md"},
  }));
  check_refusal("run" + minimal_scenario + "--set " + setting, cause);
}

}  // namespace
}  // namespace quorumsim::test
