#include <filesystem>
#include <string>
#include <vector>

#include "app/study/checkpoint/folder.hpp"
#include "app/study/checkpoint/record.hpp"
#include "app/study/engines.hpp"
#include "app/study/workers/measure.hpp"
#include "sim/model/random.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/places.hpp"
#include "tests/support/scenarios.hpp"

namespace quorumsim::study {
namespace {

constexpr std::uint64_t origin = 7;
constexpr Digest digest{1, 2};

std::string scenario(const std::string& more = "", const std::string& write = R"({"type": "exponential", "rate": 1})") {
  return R"({"quorum": {"n": 3, "w": 1, "r": 1}, "delays": {"write": )" + write + "}, " + more + "}";
}

Tally tally_of(std::uint64_t trials) {
  Tally tally;
  tally.trials = trials;
  return tally;
}

std::string log_of(const std::vector<TrialRange>& ranges) {
  std::string bytes;
  for (const TrialRange& range : ranges) bytes += encode_record(origin, digest, range, tally_of(range.count));
  return bytes;
}

std::vector<TrialRange> missing_from(const std::string& log, TrialRange wanted) {
  const test::TempDir folder;
  return Checkpoint({folder.write("log", log)}, origin).cover(digest, wanted, 10).missing;
}

/// The refusal with which a folder that holds `first` meets `second`, or "admitted".
std::string admission(const std::string& first, const std::string& second) {
  const test::TempDir place;
  const auto admit = [&](const std::string& text) {
    const input::Study study = test::study_of(text);
    Folder(place.path()).admit(Manifest::of(study, Engine::sampler), study);
  };
  admit(first);
  try {
    admit(second);
    return "admitted";
  } catch (const InputError& error) {
    return error.what();
  }
}

TEST_CASE("a partial block serves only at the end, and a record only inside the range") {
  const std::string log = log_of({{0, 20}, {20, 5}, {30, 20}});
  CHECK(missing_from(log, {0, 25}).empty());
  CHECK(missing_from(log, {0, 50}) == std::vector<TrialRange>{{20, 10}});
  CHECK(missing_from(log, {0, 23}) == std::vector<TrialRange>{{20, 3}});
  CHECK(missing_from(log, {10, 30}) == std::vector<TrialRange>{{10, 30}});
}

TEST_CASE("any damaged byte costs its own record, and no other") {
  const std::string log = log_of({{0, 10}, {10, 10}, {20, 10}});
  const std::size_t record_size = log.size() / 3;
  const test::TempDir folder;
  for (std::size_t at = 0; at < log.size(); ++at) {
    CAPTURE(at);
    std::string flipped = log;
    flipped[at] = static_cast<char>(flipped[at] ^ 1 << at % 8);
    Checkpoint corrupt({folder.write("corrupt" + std::to_string(at), flipped)}, origin);
    REQUIRE(corrupt.cover(digest, {0, 30}, 10).missing == std::vector<TrialRange>{{at / record_size * 10, 10}});
    REQUIRE(corrupt.damage());

    Checkpoint torn({folder.write("torn" + std::to_string(at), log.substr(0, at))}, origin);
    REQUIRE(torn.cover(digest, {0, 30}, 10).records.size() == at / record_size);
    REQUIRE(torn.damage().has_value() == (at % record_size != 0));
  }
}

TEST_CASE("another engine's or build's records are never used") {
  const test::TempDir folder;
  CHECK_FALSE(Checkpoint({folder.write("log", log_of({{0, 10}}))}, origin + 1).holds({0, digest, {0, 10}, 10}));
}

TEST_CASE("a log joins the adjacent ranges of a point") {
  const test::TempDir folder;
  LogWriter log(folder.path() / "log", origin);
  for (const std::uint64_t first : {20U, 0U, 40U, 10U}) log.add({0, digest, {first, 10}, 10}, tally_of(10));
  log.add({1, {3, 4}, {50, 10}, 10}, tally_of(10));
  log.save();
  Checkpoint stored({folder.path() / "log"}, origin);
  const Checkpoint::Cover cover = stored.cover(digest, {0, 60}, 10);
  REQUIRE(cover.records.size() == 2);
  CHECK(stored.load(cover.records[0]).trials == 30);
  CHECK(cover.missing == std::vector<TrialRange>{{30, 10}, {50, 10}});
}

TEST_CASE("whatever was stored before, a run gives the tally of one plain run") {
  const input::Study study = test::study_of(scenario(R"("times": [0, 1], "measure": ["staleness"])"));
  const Scenario& point = study.points[0].scenario;
  const std::uint64_t block = row_of(Engine::sampler).block_size(point);
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    CAPTURE(seed);
    Random random({}, seed);
    const test::TempDir folder;
    std::vector<std::filesystem::path> logs;
    for (int run = 0; run < 6; ++run) {
      const TrialRange trials{random.below(6) * block, 1 + random.below(6 * block)};
      Checkpoint stored(logs, origin);
      const std::filesystem::path path = folder.path() / std::to_string(run);
      LogWriter log(path, origin);
      Tally tally;
      const auto keep = [&](unsigned, const Assignment&, const Point&, const Tally& whole) { tally = whole; };
      Observer silent;
      const Assignment work{0, point.digest, trials, block};
      const auto jobs = static_cast<unsigned>(1 + random.below(3));
      measure(study.points, {Engine::sampler, jobs, std::nullopt, &stored, &log, std::vector{work}}, silent, keep);
      REQUIRE(tally == row_of(Engine::sampler).simulate(point, trials));
      if (std::filesystem::exists(path)) logs.push_back(path);
      REQUIRE(Checkpoint(logs, origin).holds(work));
    }
  }
}

TEST_CASE("work in one folder may differ in labels, trials, swept values and spelling") {
  const std::string swept = scenario(R"("sweep": {"delays.write.rate": [2, 3]})");
  CHECK(admission(scenario(), scenario(R"("name": "new", "trials": 5, "seed": 1)")) == "admitted");
  CHECK(admission(scenario(R"("times": [1])"), scenario(R"("times": ["1000us"])")) == "admitted");
  CHECK(admission(swept, scenario(R"("sweep": {"delays.write.rate": [4]}, "seed": 1)")) == "admitted");
  CHECK(admission(swept, scenario()) == "admitted");
  CHECK(admission(scenario(), swept) == "admitted");
  CHECK(admission(scenario(R"("sweep": {"seed": [2, 3]})"), scenario()) == "admitted");
  CHECK(admission(scenario(R"("sweep": {"delays.read": [2, 3]})"), scenario()) == "admitted");
}

TEST_CASE("a folder refuses any other difference, and names it") {
  CHECK_THAT(admission(scenario(), scenario(R"("seed": 2)")), ContainsSubstring("seed is 1 there, but 2 here"));
  CHECK_THAT(admission(scenario(), scenario("", R"({"type": "exponential", "rate": 2})")),
             ContainsSubstring("delays.write"));
  CHECK_THAT(admission(scenario(R"("times": [1])"), scenario(R"("times": [1, 2])")),
             ContainsSubstring("times differs"));
  CHECK_THAT(
      admission(scenario(R"("sweep": {"quorum.w": [1, 2]})"), scenario(R"("sweep": {"quorum.w": [1, 2]}, "seed": 2)")),
      ContainsSubstring("seed"));
}

TEST_CASE("a folder refuses another engine or build, but can still be read") {
  const test::TempDir place;
  const input::Study study = test::study_of(scenario());
  Manifest older = Manifest::of(study, Engine::sampler);
  older.build.draws = "older";
  older.points[0].digest = digest;
  older.times[0] = {0.25};
  Folder(place.path()).admit(older, study);

  Folder folder(place.path());
  CHECK_THROWS_WITH(folder.admit(Manifest::of(study, Engine::sampler), study), ContainsSubstring("incompatible build"));
  CHECK_THROWS_WITH(folder.admit(Manifest::of(study, Engine::exact), study), ContainsSubstring("--engine sampler"));
  CHECK(folder.manifest().points[0].digest == digest);
  CHECK(folder.study().points[0].scenario.times == std::vector{0.25});
}

TEST_CASE("of two runs that both found a folder empty, the second is still checked") {
  const test::TempDir place;
  Folder first(place.path());
  Folder second(place.path());
  const input::Study one = test::study_of(scenario());
  const input::Study other = test::study_of(scenario(R"("seed": 2)"));
  first.admit(Manifest::of(one, Engine::sampler), one);
  CHECK_THROWS_WITH(second.admit(Manifest::of(other, Engine::sampler), other), ContainsSubstring("seed"));
}

TEST_CASE("a manifest is read whole or not at all") {
  const std::string text = Manifest::of(test::study_of(scenario(R"("times": [1])")), Engine::sampler).encode();
  REQUIRE(Manifest::decode(text, "manifest").value_or(Manifest()).encode() == text);
  for (std::size_t at = 0; at < text.size(); ++at) {
    CAPTURE(at);
    std::string flipped = text;
    flipped[at] = static_cast<char>(flipped[at] ^ 1);
    if (flipped.starts_with(R"({"format": 3)")) {
      CHECK_THROWS_WITH(Manifest::decode(flipped, "manifest"), ContainsSubstring("use a newer quorumsim"));
    } else {
      REQUIRE_FALSE(Manifest::decode(flipped, "manifest"));
    }
    REQUIRE_FALSE(Manifest::decode(text.substr(0, at), "manifest"));
  }
}

}  // namespace
}  // namespace quorumsim::study
