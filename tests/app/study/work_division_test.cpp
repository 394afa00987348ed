#include <algorithm>
#include <bit>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "app/study/checkpoint/checkpoint.hpp"
#include "app/study/shards.hpp"
#include "app/study/workers/jobs.hpp"
#include "sim/model/random.hpp"
#include "sim/support/error.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/places.hpp"

namespace quorumsim::study {
namespace {

std::uint64_t max_trials_by_brute_force(const std::vector<TrialRange>& ranges) {
  int most = 0;
  for (unsigned subset = 0; subset < 1U << ranges.size(); ++subset) {
    std::uint64_t taken = 0;
    bool disjoint = true;
    for (std::size_t i = 0; i < ranges.size(); ++i) {
      const std::uint64_t trials = (subset >> i & 1) * (((std::uint64_t{1} << ranges[i].count) - 1) << ranges[i].first);
      disjoint = disjoint && (taken & trials) == 0;
      taken |= trials;
    }
    if (disjoint) most = std::max(most, std::popcount(taken));
  }
  return static_cast<std::uint64_t>(most);
}

std::vector<Assignment> wholes_of(const std::vector<std::uint64_t>& trials, std::uint64_t block) {
  std::vector<Assignment> wholes;
  wholes.reserve(trials.size());
  for (const std::uint64_t count : trials) wholes.push_back({wholes.size(), {0, wholes.size()}, {0, count}, block});
  return wholes;
}

/// The busiest shard's cost over the mean.
double imbalance(const std::vector<Assignment>& wholes, std::uint64_t shards, double odd_points_cost = 1) {
  std::vector<double> costs(shards);
  double total = 0;
  deal(wholes, shards, [&](std::uint64_t shard, const Assignment& piece) {
    const double cost = piece.blocks() * (piece.point % 2 == 1 ? odd_points_cost : 1);
    costs.at(shard) += cost;
    total += cost;
  });
  return *std::max_element(costs.begin(), costs.end()) / (total / static_cast<double>(shards));
}

using Exported = std::map<std::string, std::string>;

Environment environment_of(const Exported& variables) {
  return [variables](const char* name) { return variables.contains(name) ? variables.at(name).c_str() : nullptr; };
}

Exported slurm_array(int task, int count, int min, int max, int step = 1) {
  return {{"SLURM_ARRAY_TASK_ID", std::to_string(task)},
          {"SLURM_ARRAY_TASK_COUNT", std::to_string(count)},
          {"SLURM_ARRAY_TASK_MIN", std::to_string(min)},
          {"SLURM_ARRAY_TASK_MAX", std::to_string(max)},
          {"SLURM_ARRAY_TASK_STEP", std::to_string(step)},
          {"SLURM_JOB_ID", "77"},
          {"SLURM_PROCID", "0"},
          {"SLURM_NTASKS", "1"}};
}

std::string chosen(const Exported& variables, const std::optional<Split>& recorded = {},
                   const std::string& text = "auto") {
  try {
    const Shard shard = choose_shard(text, recorded, environment_of(variables));
    return std::to_string(shard.index) + "/" + std::to_string(shard.split.shards);
  } catch (const InputError&) {
    return "refused";
  }
}

TEST_CASE("a cover is disjoint, and holds as many trials as any can") {
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    CAPTURE(seed);
    Random random({}, seed);
    std::vector<TrialRange> ranges(random.below(9));
    for (TrialRange& range : ranges) range = {random.below(16), 1 + random.below(8)};
    std::sort(ranges.begin(), ranges.end(), [](TrialRange a, TrialRange b) { return a.end() < b.end(); });

    std::vector<TrialRange> cover;
    std::uint64_t covered = 0;
    for (const std::size_t index : best_cover(ranges)) {
      REQUIRE((cover.empty() || cover.back().end() <= ranges[index].first));
      cover.push_back(ranges[index]);
      covered += ranges[index].count;
    }
    REQUIRE(covered == max_trials_by_brute_force(ranges));
    for (const TrialRange& gap : gaps({0, 24}, cover)) covered += gap.count;
    REQUIRE(covered == 24);
  }
}

TEST_CASE("shards get every trial once, cut at blocks") {
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    CAPTURE(seed);
    Random random({}, seed);
    std::vector<std::uint64_t> trials(1 + random.below(30));
    for (std::uint64_t& count : trials) count = 1 + random.below(std::size_t{1} << random.below(50));
    const std::uint64_t block = 1 + random.below(5000);
    const std::uint64_t shards = 1 + random.below(40);

    std::vector<std::uint64_t> dealt(trials.size());
    std::map<std::pair<std::uint64_t, std::size_t>, int> pieces;
    bool sound = true;
    deal(wholes_of(trials, block), shards, [&](std::uint64_t shard, const Assignment& piece) {
      sound = sound && shard < shards && piece.trials.count > 0 && piece.trials.first == dealt[piece.point] &&
              piece.trials.first % block == 0 && ++pieces[{shard, piece.point}] == 1;
      dealt[piece.point] = piece.trials.end();
    });
    REQUIRE(sound);
    REQUIRE(dealt == trials);
  }
}

TEST_CASE("shards are even, for one point or many") {
  CHECK(imbalance(wholes_of({1'000'000'000'000'000}, 1024), 1001) < 1.001);
  CHECK(imbalance(wholes_of(std::vector<std::uint64_t>(5000, 100'000), 1024), 64) < 1.02);
  CHECK(imbalance(wholes_of({1000, 1'000'000, 1'000'000'000}, 1024), 7) < 1.07);
  SECTION("even where points differ in cost") {
    CHECK(imbalance(wholes_of({10'000'000, 10'000'000}, 1024), 2, 100) < 1.01);
    CHECK(imbalance(wholes_of(std::vector<std::uint64_t>(2000, 1000), 1024), 2, 100) < 1.15);
  }
}

TEST_CASE("missing shards are listed by their tasks") {
  const std::vector<std::uint64_t> shards{0, 1, 2, 5, 7, 8};
  CHECK(Split{9}.task_list(shards) == "0-2,5,7-8");
  CHECK(Split{9, 10}.task_list(shards) == "10-12,15,17-18");
  CHECK(Split{9, 1, 2}.task_list(shards) == "1,3,5,11,15,17");
}

TEST_CASE("--shard I/N") {
  CHECK(chosen({}, {}, "2/3") == "2/3");
  CHECK(chosen({}, Split{8}, "2/3") == "2/3");
  for (const char* text : {"3/3", "0/0", "1", "-1/2", "a/b", "1/2/3", "", "0.5/2", "0/1e9"}) {
    CAPTURE(text);
    CHECK(chosen({}, {}, text) == "refused");
  }
}

TEST_CASE("--shard auto reads a Slurm array from any index") {
  CHECK(chosen(slurm_array(0, 4, 0, 3)) == "0/4");
  CHECK(chosen(slurm_array(13, 4, 10, 13)) == "3/4");
  CHECK(chosen(slurm_array(5, 4, 1, 7, 2)) == "2/4");
  CHECK(chosen(slurm_array(2, 3, 1, 7)) == "refused");
  CHECK(chosen({{"SLURM_ARRAY_TASK_ID", "2"}}) == "refused");
}

TEST_CASE("a resubmitted part of an array keeps the folder's split") {
  const Split recorded{10, 1};
  CHECK(chosen(slurm_array(7, 1, 7, 7), recorded) == "6/10");
  CHECK(chosen(slurm_array(4, 2, 3, 4), recorded) == "3/10");
  CHECK(chosen(slurm_array(9, 3, 2, 9), recorded) == "8/10");
  CHECK_THAT(choose_shard("auto", recorded, environment_of(slurm_array(7, 1, 7, 7))).note,
             ContainsSubstring("10 shards"));
  CHECK(choose_shard("auto", recorded, environment_of(slurm_array(7, 10, 1, 10))).note.empty());
  CHECK(chosen(slurm_array(3, 20, 1, 20), recorded) == "refused");
  CHECK(chosen(slurm_array(3, 10, 0, 9), recorded) == "refused");
}

TEST_CASE("--shard auto reads ranks, and refuses rather than guess") {
  CHECK(chosen({{"OMPI_COMM_WORLD_RANK", "1"}, {"OMPI_COMM_WORLD_SIZE", "2"}, {"SLURM_PROCID", "0"}}) == "1/2");
  CHECK(chosen({{"PMI_RANK", "2"}, {"PMI_SIZE", "5"}}) == "2/5");
  CHECK(chosen({{"SLURM_PROCID", "1"}, {"SLURM_NTASKS", "4"}}) == "1/4");
  CHECK(chosen({{"SLURM_PROCID", "0"}, {"SLURM_NTASKS", "4"}, {"SLURM_STEP_NUM_TASKS", "2"}}) == "0/2");
  CHECK(chosen({{"PBS_ARRAY_INDEX", "2"}}, Split{4}) == "2/4");

  CHECK(chosen({}) == "refused");
  CHECK(chosen({{"PMI_RANK", "2"}}) == "refused");
  CHECK(chosen({{"PMI_RANK", "2"}, {"PMI_SIZE", "2"}}) == "refused");
  CHECK(chosen({{"PMI_RANK", "x"}, {"PMI_SIZE", "2"}}) == "refused");
  CHECK(chosen({{"PBS_ARRAYID", "2"}}) == "refused");
  // A batch script without srun.
  CHECK(chosen({{"SLURM_JOB_ID", "77"}, {"SLURM_PROCID", "0"}, {"SLURM_NTASKS", "4"}}) == "refused");
  Exported both = slurm_array(0, 4, 0, 3);
  both["SLURM_STEP_NUM_TASKS"] = "2";
  CHECK(chosen(both) == "refused");
}

TEST_CASE("the tightest CPU quota above a process counts") {
  const test::TempDir root;
  std::filesystem::create_directories(root.path() / "job/step");
  std::filesystem::create_directories(root.path() / "cpu,cpuacct/job");
  root.write("job/step/cpu.max", "max 100000\n");
  CHECK_FALSE(cpu_quota(root.write("v2", "0::/job/step\n"), root.path()));
  root.write("job/cpu.max", "250000 100000\n");
  root.write("cpu.max", "800000 100000\n");
  CHECK(cpu_quota(root.path() / "v2", root.path()) == 2.5);

  root.write("cpu,cpuacct/job/cpu.cfs_period_us", "100000\n");
  root.write("cpu,cpuacct/job/cpu.cfs_quota_us", "-1\n");
  CHECK_FALSE(cpu_quota(root.write("v1", "4:cpuset:/\n3:cpu,cpuacct:/job\n"), root.path()));
  root.write("cpu,cpuacct/job/cpu.cfs_quota_us", "50000\n");
  CHECK(cpu_quota(root.path() / "v1", root.path()) == 0.5);
}

}  // namespace
}  // namespace quorumsim::study
