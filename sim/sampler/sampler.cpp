#include "sim/sampler/sampler.hpp"

#include <algorithm>
#include <bit>
#include <stdexcept>

#include "sim/sampler/batch.hpp"
#include "sim/sampler/recorder.hpp"

namespace quorumsim::sampler {

std::optional<Unsupported> obstacle(const Scenario& scenario) {
  if (const auto key = scenario.key_outside({"erasure_coding", "read_fanout", "recording", "correlation.write",
                                             "correlation.ack", "correlation.read", "correlation.response"})) {
    return Unsupported(
        *key, "the sampler cannot model " + (key->starts_with("quorum.") ? "a datacenter level in " + *key : *key));
  }
  chosen_target();
  return std::nullopt;
}

std::uint64_t block_size(const Scenario& scenario) {
  // Work is counted in replicas drawn, which take a few nanoseconds each.
  constexpr std::uint64_t work_per_block = 1 << 18;
  constexpr std::uint64_t most = 1 << 14;
  const Quorum& quorum = scenario.quorum;
  std::uint64_t work = quorum.n;
  if (scenario.measure.quorum_size) work += 8 * (quorum.n + (quorum.r + 1) * std::min(quorum.n, scenario.times.size()));
  return std::clamp<std::uint64_t>(std::bit_floor(work_per_block / work), batch_size(scenario), most);
}

Tally simulate(const Scenario& scenario, TrialRange trials) { return simulate(scenario, trials, chosen_target()); }

Tally simulate(const Scenario& scenario, TrialRange trials, Target target) {
  const std::uint64_t per_block = block_size(scenario);
  const std::uint64_t per_batch = batch_size(scenario);
  if (trials.first % per_block != 0) throw std::invalid_argument("the sampler's trials must start at a block");

  Batch batch(scenario, target);
  Recorder recorder(scenario, target);
  for (std::uint64_t first = trials.first; first < trials.end(); first += per_block) {
    const std::uint64_t block = first / per_block;
    const std::uint64_t end = std::min(first + per_block, trials.end());
    batch.start_block(block);
    Random response_order(scenario.key, block, 1);
    // A last batch is run whole and recorded in part, so no trial depends on how many follow it.
    for (std::uint64_t trial = first; trial < end; trial += per_batch) {
      batch.run();
      recorder.record(batch, std::min(per_batch, end - trial), response_order);
    }
  }
  return recorder.finish();
}

}  // namespace quorumsim::sampler
