#include "app/study/engines.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "analysis/exact/solver.hpp"
#include "analysis/stats/weighted.hpp"
#include "sim/cluster/cluster.hpp"
#include "sim/rare/rare.hpp"
#include "sim/sampler/sampler.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::study {

const EngineRow& row_of(Engine engine) {
  const auto one = [](const Scenario& /*scenario*/) { return std::uint64_t{1}; };
  const auto population = [](const Scenario& /*scenario*/) { return rare::population_size; };
  static const std::array<EngineRow, names_of(Engine()).size()> table{{
      {nullptr, cluster::block_size, cluster::simulate, 10'000'000, "848cc490ae6e9365e684584286f47449"},
      {sampler::obstacle, sampler::block_size, sampler::simulate, 1'000'000'000, "8970b7e0d87b123f31b86ab84986979d"},
      {exact::obstacle, one, nullptr, 0, ""},
      {rare::obstacle, population, rare::simulate, 4096 * rare::population_size, "5b0c1f7e9d3a4c68a2e1b7d04f9c6e35",
       stats::min_populations * rare::population_size},
  }};
  return table[static_cast<std::size_t>(engine)];
}

std::vector<Engine> engines_for(const Points& points, std::vector<Engine> engines) {
  for (const Point& point : points) {
    std::erase_if(engines, [&](Engine engine) {
      const auto obstacle = row_of(engine).obstacle;
      return obstacle != nullptr && obstacle(point.scenario);
    });
  }
  return engines;
}

std::string engine_options(const std::vector<Engine>& engines) {
  std::vector<std::string> options;
  for (const Engine engine : engines) options.push_back(fmt::format("--engine {}", name_of(engine)));
  return join(options);
}

void refuse(const Unsupported& obstacle, const input::Study& study, const Points& points) {
  const std::string others = engine_options(engines_for(points, {Engine::simgrid, Engine::sampler}));
  // Words may follow the key, as in: store "riak".
  const std::string key = obstacle.key().substr(0, obstacle.key().find(' '));
  throw InputError(fmt::format("{}: {}; use {}", study.place_of(key), obstacle.what(), others));
}

void require_engine(Engine engine, const input::Study& study, const Points& points) {
  if (row_of(engine).obstacle == nullptr) return;
  for (const Point& point : points) {
    if (const auto obstacle = row_of(engine).obstacle(point.scenario)) refuse(*obstacle, study, points);
  }
}

std::vector<Assignment> whole_assignments(const Points& points, Engine engine) {
  std::vector<Assignment> wholes;
  wholes.reserve(points.size());
  for (const Point& point : points) {
    const Scenario& scenario = point.scenario;
    wholes.push_back({wholes.size(), scenario.digest, {0, scenario.trials}, row_of(engine).block_size(scenario)});
  }
  return wholes;
}

std::uint64_t blocks_up_to(std::uint64_t max, std::span<const Assignment> assignments) {
  std::uint64_t blocks = 0;
  for (const Assignment& one : assignments) blocks = std::min(max, blocks + blocks_in(one.trials.count, one.block));
  return blocks;
}

}  // namespace quorumsim::study
