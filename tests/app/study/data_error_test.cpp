// A recording's own error, and `compare`, on made-up stores whose true staleness is known.
#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "app/report/output.hpp"
#include "app/study/commands.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/places.hpp"
#include "tests/support/scenarios.hpp"

#include <sstream>

namespace quorumsim::study {
namespace {

constexpr std::array wandering_times{1.0, 3.0, 6.0, 12.0};
constexpr double load_spread = 0.8;

/// Three exponential write delays, whose common mean wanders: its logarithm is a Gaussian AR(1) process.
class WanderingStore {
 public:
  WanderingStore(std::uint64_t seed, double memory, double slowdown = 1)
      : random_({}, seed), keep_(std::exp(-1 / memory)), slowdown_(slowdown), load_(random_.normal()) {}

  std::array<double, 3> next() {
    load_ = keep_ * load_ + std::sqrt(1 - keep_ * keep_) * random_.normal();
    const double mean = slowdown_ * std::exp(load_spread * load_);
    return {mean * random_.exponential(), mean * random_.exponential(), mean * random_.exponential()};
  }

  std::string rows(std::size_t count) {
    std::string text;
    for (std::size_t row = 0; row < count; ++row) {
      const auto [a, b, c] = next();
      text += std::to_string(a) + ',' + std::to_string(b) + ',' + std::to_string(c) + '\n';
    }
    return text;
  }

  /// A read of one replica at each time, after each write.
  std::string reads(std::size_t writes) {
    std::string text = "t_ms,stale\n";
    for (std::size_t write = 0; write < writes; ++write) {
      const std::array<double, 3> delays = next();
      const double lag = delays[0] - std::min({delays[0], delays[1], delays[2]});
      for (const double t : wandering_times) text += std::to_string(static_cast<int>(t)) + (lag > t ? ",1\n" : ",0\n");
    }
    return text;
  }

  /// Two replicas in three are behind the first, each by an exponential. The load is integrated out.
  static double staleness(double t) {
    constexpr double step = 0.01;
    double sum = 0;
    for (int i = -800; i <= 800; ++i) sum += std::exp(-i * step * i * step / 2 - t * std::exp(-load_spread * i * step));
    return 2.0 / 3 * sum * step / std::sqrt(2 * std::numbers::pi);
  }

 private:
  Random random_;
  double keep_;
  double slowdown_;
  double load_;
};

input::Source source_for(const test::TempDir& folder, const std::string& rows) {
  folder.write("rows.csv", "write_0_ms,write_1_ms,write_2_ms\n" + rows);
  return {"test.json",
          fmt::format(R"({{"quorum": {{"n": 3, "w": 1, "r": 1}}, "recording": {{"file": "rows.csv"}},
      "times": [{}], "targets": [0.9, 0.99999], "measure": ["staleness", "t_visibility"]}})",
                      fmt::join(wandering_times, ",")),
          folder.path()};
}

Result replay(const input::Source& source, Engine engine = Engine::exact) {
  Observer silent;
  RunRequest request{{.jobs = 1}, engine};
  return *run(input::read_study(source), request, silent);
}

bool differs(const test::TempDir& folder, const Result& result, const std::string& measured) {
  std::ostringstream json;
  report::write_result(json, result, report::Format::json);
  return compare({{}, folder.write("result.json", json.str()), folder.write("measured.csv", measured)}).differs();
}

}  // namespace

TEST_CASE("on 400 wandering recordings the intervals hold the truth, and compare seldom cries wolf", "[.long]") {
  constexpr std::size_t rows = 1500;
  constexpr std::uint64_t recordings = 400;
  // All of them wander as slowly as is promised: over a fiftieth of their length.
  constexpr double memory = rows / 50.0;
  std::array<int, wandering_times.size() + 1> covered{};
  int false_alarms = 0;
  int drifts = 0;
  int caught = 0;
  const test::TempDir folder;
  for (std::uint64_t seed = 0; seed < recordings; ++seed) {
    const Result result = replay(source_for(folder, WanderingStore(seed, memory).rows(rows)));
    const PointResult& point = result.points[0];
    for (std::size_t i = 0; i < wandering_times.size(); ++i) {
      const double truth = WanderingStore::staleness(wandering_times[i]);
      covered[i] += point.staleness[i].p.data_low <= truth && point.staleness[i].p.data_high >= truth ? 1 : 0;
    }
    const Estimate& wait = point.t_visibility[0].t;
    covered.back() +=
        WanderingStore::staleness(*wait.data_low) >= 0.1 && WanderingStore::staleness(*wait.data_high) <= 0.1 ? 1 : 0;
    drifts += point.warnings.empty() ? 0 : 1;
    false_alarms += differs(folder, result, WanderingStore(recordings + seed, memory).reads(rows)) ? 1 : 0;
    if (seed < 40)
      caught += differs(folder, result, WanderingStore(2 * recordings + seed, memory, 3).reads(rows)) ? 1 : 0;
  }
  const std::string counts = fmt::format("covered {}; {} false alarms; {} drifts; caught {} of 40",
                                         fmt::join(covered, ", "), false_alarms, drifts, caught);
  INFO(counts);
  for (const int count : covered) CHECK(count >= 360);
  CHECK(false_alarms <= 32);
  CHECK(drifts <= 32);
  CHECK(caught >= 32);
}

TEST_CASE("the interval of independent rows is about as wide as their true error, on every engine") {
  constexpr std::size_t rows = 4000;
  const test::TempDir folder;
  const input::Source source = source_for(folder, WanderingStore(1, 1e-3).rows(rows));
  const Engine engine = GENERATE(Engine::simgrid, Engine::sampler, Engine::exact);
  const PointResult point = replay(source, engine).points[0];
  const Estimate& p = point.staleness[0].p;
  // A row's staleness is 0, 1/3 or 2/3, so it varies less than a coin's would.
  const double coin = 2 * 1.96 * std::sqrt(*p.value * (1 - *p.value) / rows);
  CHECK(*p.data_high - *p.data_low > 0.3 * coin);
  CHECK(*p.data_high - *p.data_low < 1.2 * coin);
  CHECK(point.t_visibility[0].t.data_high > point.t_visibility[0].t.value);
  CHECK(point.t_visibility[0].note.empty());
  CHECK_FALSE(point.t_visibility[1].t.data_high);
  CHECK_THAT(point.t_visibility[1].note, ContainsSubstring("beyond the recording's 4000 rows"));
  CHECK(point.warnings.empty());
}

TEST_CASE("a recording whose second half is slower is said to drift, by run and by tune") {
  const test::TempDir folder;
  const input::Source source = source_for(folder, WanderingStore(1, 1).rows(1000) + WanderingStore(2, 1, 2).rows(1000));
  CHECK_THAT(replay(source, Engine::sampler).points[0].notes.at(0),
             ContainsSubstring("the two halves of the recording disagree"));
  Observer silent;
  CHECK_THAT(tune(source, input::read_study(source), {{}, 3, 0.9}, silent).notices.at(0),
             ContainsSubstring("two halves"));
}

TEST_CASE("tune does not trust a quorum further than the rows show") {
  const test::TempDir folder;
  const input::Source source = source_for(folder, WanderingStore(1, 1e-3).rows(1000));
  const auto tuned = [&](double probability) {
    Observer silent;
    return tune(source, input::read_study(source), {{}, 1e6, probability}, silent);
  };
  // No row is stale so long after its write, but a thousand rows cannot speak for one read in 10,000.
  CHECK(tuned(0.99).best->quorum == QuorumName{3, 1, 1});
  const TuneResult strict = tuned(0.9999);
  for (const Candidate& one : strict.candidates)
    CHECK(one.meets == (one.quorum.w.integer() + one.quorum.r.integer() > 3));
  CHECK_THAT(strict.notices.at(0), ContainsSubstring("beyond the recording's 1000 rows"));
}

}  // namespace quorumsim::study
