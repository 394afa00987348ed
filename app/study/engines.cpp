#include "app/study/engines.hpp"

#include "sim/cluster/cluster.hpp"
#include "sim/sampler/sampler.hpp"

namespace quorumsim::study {

std::uint64_t block_size(Engine engine, const Scenario& scenario) {
  if (engine == Engine::exact) return 1;
  return engine == Engine::sampler ? sampler::block_size(scenario) : cluster::block_size(scenario);
}

Tally simulate(Engine engine, const Scenario& scenario, TrialRange trials) {
  return engine == Engine::sampler ? sampler::simulate(scenario, trials) : cluster::simulate(scenario, trials);
}

}  // namespace quorumsim::study
