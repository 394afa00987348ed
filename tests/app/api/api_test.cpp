#include <sys/wait.h>

#include <cmath>
#include <quorumsim/policy.hpp>
#include <quorumsim/quorumsim.hpp>

#include "tests/support/catch.hpp"
#include "tests/support/program.hpp"

namespace qs = quorumsim::api;
using namespace quorumsim::test;

namespace {

qs::Scenario example(const std::string& name) {
  return qs::Scenario::load(source_dir() / "scenarios" / (name + ".json"));
}

std::string csv_of(const std::string& arguments) { return run_shell("quorumsim " + arguments + " --format csv").out; }

struct ReadAll final : quorumsim::policy::LevelChooser {
  explicit ReadAll(const quorumsim::policy::Setup& /*setup*/) {}
  quorumsim::policy::Level choose(Operation& operation, quorumsim::policy::Context& context) override {
    context.record("operations", 1);
    return {operation.is_write ? 1U : 3U};
  }
};

}  // namespace

TEST_CASE("a program can register a policy of its own, or load a plugin") {
  const qs::Scenario plain = qs::Scenario::parse(
      R"json({"quorum": {"n": 3, "w": 1, "r": 1}, "delays": {"write": "exponential(mean=1)"}, "times": 0, "trials": 500})json");
  CHECK_THROWS_AS(plain.with("policies.level", "read_all"), qs::InputError);
  qs::register_policy({"read_all", &quorumsim::policy::make<ReadAll>, {}, {{"operations"}}});
  const qs::Point point = qs::run(plain.with("policies.level", "read_all")).points().at(0);
  CHECK(point.staleness.at(0).p.value == 0);
  CHECK(point.policy_metrics.at("operations").value == 2);

  qs::load_plugin(plugin_path("example_policies"));
  const qs::Scenario coin = qs::Scenario::load(source_dir() / "examples/policies/coin.json").with("trials", "20");
  const qs::Point spread = qs::run(coin).points().at(0);
  CHECK_THAT(spread.residue.value.value_or(0), WithinAbs(0.203, 0.025));
  CHECK(spread.traffic.gossip.value > 1000);
}

TEST_CASE("the library tunes as the program does") {
  const qs::Tuning tuning = qs::tune(example("pbs-lnkd-disk"), {.within = 10, .probability = 0.999, .n = {3, 5}});
  CHECK(tuning.csv() == csv_of("tune pbs-lnkd-disk --within 10 --probability 0.999 --n 3,5"));
  CHECK(tuning.candidates.size() == 9 + 25);
  REQUIRE(tuning.best);
  CHECK(tuning.best->p.high <= 0.001);
  CHECK_THAT(tuning.html(), ContainsSubstring("W=" + tuning.best->w + " R=" + tuning.best->r));
  for (const qs::Target& bad : {qs::Target{-1, 0.9}, {1, 1}, {1, 0.9, "fast"}, {1, 0.9, "sum.p99", {0}}})
    CHECK_THROWS_AS(qs::tune(example("paper"), bad), qs::InputError);
}

TEST_CASE("the library fits as the program does, and a scenario takes the fit") {
  const auto file = source_dir() / "scenarios/data/round-trips.csv";
  const qs::Fitting fitting = qs::fit(file, {"write"});
  CHECK(fitting.csv() == csv_of("fit scenarios/data/round-trips.csv --select write"));
  const qs::Result result = qs::run(example("paper").with("write", fitting.fits.at(0).delay), {qs::Engine::exact});
  CHECK(result.points()[0].staleness[0].p.value > 0);
  CHECK_THROWS_AS(qs::fit(file), qs::InputError);
  CHECK_THROWS_AS(qs::fit(file, {"write", "fortnights"}), qs::InputError);
}

TEST_CASE("the library keeps a folder, and compares it with measurements") {
  const TempDir place;
  const auto measured = source_dir() / "scenarios/data/postgres-w1-r1-measured.csv";
  const qs::Scenario replay = example("postgres-recording");
  const qs::Result result = qs::run(replay, {.engine = qs::Engine::exact, .output = place.path() / "replay"});
  const qs::Point& point = result.points()[0];
  CHECK(point.staleness_given_rows.at(0).p.high > point.staleness[0].p.high);
  CHECK_FALSE(qs::compare(place.path() / "replay", measured).differs);
  qs::run(replay.with("recording.independent", "true"),
          {.engine = qs::Engine::sampler, .output = place.path() / "apart"});
  CHECK(qs::compare(place.path() / "apart", measured).differs);
}

TEST_CASE("the library's shards merge to one run") {
  const TempDir place;
  const qs::Scenario scenario = example("paper").with("trials", "1e6");
  qs::Options options{.engine = qs::Engine::sampler, .output = place.path(), .shard = "0/2"};
  CHECK(qs::run(scenario, options).is_partial());
  CHECK_THROWS_AS(qs::merge({place.path()}), qs::InputError);
  options.shard = "1/2";
  qs::run(scenario, options);
  CHECK(qs::merge({place.path()}).csv() == qs::run(scenario, {qs::Engine::sampler}).csv());
}

TEST_CASE("a monitor follows a run and cancels it, and no process is left") {
  std::uint64_t trials = 0;
  const qs::Monitor monitor{[&](const qs::Progress& progress) { trials = progress.trials; },
                            [&] { return trials > 0; }};
  CHECK_THROWS_AS(qs::run(example("paper").with("trials", "1e14"), {}, monitor), qs::Cancelled);
  CHECK(trials > 0);
  CHECK_THROWS_AS(qs::tune(example("pbs-lnkd-disk"), {.within = 1}, monitor), qs::Cancelled);

  struct Own {};
  const qs::Monitor throws{[](const qs::Progress&) { throw Own(); }};
  CHECK_THROWS_AS(qs::run(example("paper").with("trials", "1e14"), {}, throws), Own);
  CHECK(waitpid(-1, nullptr, WNOHANG) == -1);
}

TEST_CASE("the library solves for a parameter, and reaches rare events") {
  const qs::Scenario one = example("paper").with("sweep", "null").with("read", "0");
  const qs::Solution found = qs::solve(one, {.path = "write.rate", .from = 0.1, .to = 10, .within = 10});
  CHECK(found.meets == "above");
  // With instant reads, the staleness is 2/3 exp(-rate t).
  CHECK_THAT(found.value.value.value_or(0), WithinRel(std::log(2000.0 / 3) / 10, 1e-5));

  const qs::Result far = qs::run(one.with("times", "[25]"), {.engine = qs::Engine::rare});
  CHECK_THAT(far.points().at(0).staleness.at(0).p.value.value_or(0), WithinRel(2.0 / 3 * std::exp(-25), 0.1));
}
