#include "sim/sampler/sampler.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <stdexcept>

#include "sim/sampler/batch.hpp"
#include "sim/sampler/recorder.hpp"

namespace quorumsim::sampler {
namespace {

/// Draws how many of so many trials succeed. It halves them by a middle order statistic, as in Knuth's section 3.4.1.
std::uint64_t draw_binomial(std::uint64_t trials, double p, Random& random) {
  if (trials == 0) return 0;
  const std::uint64_t rank = trials / 2 + 1;
  const double below = random.gamma(static_cast<double>(rank));
  const double middle = below / (below + random.gamma(static_cast<double>(trials + 1 - rank)));
  return middle >= p ? draw_binomial(rank - 1, p / middle, random)
                     : rank + draw_binomial(trials - rank, (p - middle) / (1 - middle), random);
}

/// Deals trials at random among classes of these sizes, and returns how many fall in each. Taking one class at a time
/// lets a batch be counted as a whole.
std::vector<std::uint64_t> deal(std::uint64_t trials, std::span<const double> sizes, Random& random) {
  std::vector<std::uint64_t> counts;
  for (; sizes.size() > 1; sizes = sizes.subspan(1)) {
    const double share = sizes.front() / std::accumulate(sizes.begin(), sizes.end(), 0.0);
    trials -= counts.emplace_back(draw_binomial(trials, share, random));
  }
  counts.push_back(trials);
  return counts;
}

/// Returns the rows of each stretch of the recording. Without one, all trials are of one stretch.
std::vector<double> stretch_sizes(const Scenario& scenario) {
  if (!scenario.recording) return {1};
  std::vector<double> sizes(scenario.recording->stretches());
  for (std::size_t i = 0; i < sizes.size(); ++i)
    sizes[i] = static_cast<double>(scenario.recording->first_row_of(i + 1) - scenario.recording->first_row_of(i));
  return sizes;
}

constexpr std::size_t max_batch = 256;

/// The trials in a batch, which are as many as keep its matrices in the processor's cache, and those in a block.
struct Sizes {
  std::uint64_t batch;
  std::uint64_t block;
};

Sizes sizes_of(const Scenario& scenario) {
  const std::size_t n = scenario.quorum.n;
  const std::size_t rounds = gossips(scenario) && !needs_epidemic(scenario) ? Gossip::rounds_at_once(scenario) : 0;
  // Gossip goes on until the batch's slowest trial is over, so it does better with more of them.
  std::size_t batch = rounds > 0
                          ? std::clamp<std::size_t>(std::bit_floor(4096 / rounds), max_lanes, max_batch)
                          : std::clamp<std::size_t>(std::bit_floor(512 / n), n <= 512 ? 32 : max_lanes, max_batch);
  // Trials pair up only between points whose batches are alike.
  if (scenario.common_random_numbers) batch = n + rounds <= 2048 ? max_batch : max_lanes;
  // Cost is counted in replicas drawn, which take a few nanoseconds each.
  constexpr std::uint64_t cost_per_block = 1 << 18;
  constexpr std::uint64_t max_block = 1 << 14;
  std::uint64_t cost = n + 8 * rounds;
  if (needs_epidemic(scenario)) cost += 16 * n * (scenario.anti_entropy ? 4 * scenario.anti_entropy->fanout : 1);
  if (scenario.measure.quorum_size) cost += 8 * (n + (scenario.quorum.r + 1) * std::min(n, scenario.times.size()));
  const std::uint64_t block = std::clamp<std::uint64_t>(std::bit_floor(cost_per_block / cost), batch, max_block);
  // Each stretch of a recording ends in a batch that is partly wasted, so it should have several.
  constexpr std::uint64_t min_replayed_batches = 256;
  return {batch, scenario.recording ? std::max(block, min_replayed_batches * batch) : block};
}

/// Runs the trials of a scenario that has one level for writes and one for reads. Given a block and its number of
/// trials, `own_trials` returns how many of them have those levels.
Tally simulate_levels(const Scenario& scenario, TrialRange trials, Target target, double max_cost,
                      const auto& own_trials) {
  const auto [per_batch, per_block] = sizes_of(scenario);
  if (trials.first % per_block != 0) throw std::invalid_argument("the sampler's trials must start at a block");

  Batch batch(scenario, target, per_batch, max_cost);
  Recorder recorder(scenario, target, per_batch);
  const std::vector<double> stretches = stretch_sizes(scenario);
  for (std::uint64_t first = trials.first; first < trials.end(); first += per_block) {
    const std::uint64_t block = first / per_block;
    batch.start_block(block);
    Random random(scenario.random_key(), block, 1);
    const std::vector<std::uint64_t> counts =
        deal(own_trials(block, std::min(per_block, trials.end() - first)), stretches, random);
    std::uint64_t next = first;
    for (std::size_t stretch = 0; stretch < counts.size(); ++stretch) {
      // A last batch is run whole and recorded in part.
      for (std::uint64_t done = 0; done < counts[stretch]; done += per_batch) {
        const std::size_t count = std::min(per_batch, counts[stretch] - done);
        batch.run(stretch, count, next);
        recorder.record(batch, count, stretch, next / max_batch, random);
        next += count;
      }
    }
  }
  Tally tally = recorder.finish();
  tally.merge(batch.spreading());
  return tally;
}

}  // namespace

std::optional<Unsupported> obstacle(const Scenario& scenario) {
  const auto key = scenario.key_outside(
      {"erasure_coding", "read_fanout=quorum", "write_fanout", "recording", "measure.convergence", "measure.traffic",
       "common_random_numbers", "delays.apply", "replicas.delays.apply", "replicas.serves_reads",
       // Correlation and loss.
       "correlation.write", "correlation.ack", "correlation.read", "correlation.response", "faults.loss.write",
       "faults.loss.ack", "faults.loss.read", "faults.loss.response", "faults.loss.gossip",
       // Anti-entropy.
       "anti_entropy", "anti_entropy.mode=push", "anti_entropy.mode=pull", "anti_entropy.fanout",
       "anti_entropy.synchronous", "anti_entropy.rumor", "anti_entropy.rumor.stop_after", "anti_entropy.rumor.feedback",
       // Consistency levels.
       "quorum.w.mix", "quorum.r.mix", "quorum.w=local_one", "quorum.w=local_quorum", "quorum.w=each_quorum",
       "quorum.r=local_one", "quorum.r=local_quorum", "quorum.r=each_quorum"});
  if (key) return Unsupported(*key, "the sampler cannot model " + *key);
  constexpr std::size_t max_rounds_at_once = 2'000'000;
  if (gossips(scenario) && Gossip::rounds_at_once(scenario) > max_rounds_at_once) {
    return Unsupported("anti_entropy.interval",
                       "the sampler cannot hold the messages of so many rounds of anti_entropy at once");
  }
  chosen_target();
  return std::nullopt;
}

std::uint64_t block_size(const Scenario& scenario) { return sizes_of(scenario).block; }

Tally simulate(const Scenario& scenario, TrialRange trials) { return simulate(scenario, trials, chosen_target()); }

Tally simulate(const Scenario& scenario, TrialRange trials, Target target, double max_cost) {
  if (!scenario.quorum.is_mixed())
    return simulate_levels(scenario, trials, target, max_cost,
                           [](std::uint64_t /*block*/, std::uint64_t all) { return all; });
  const auto cases = scenario.by_levels();
  std::vector<double> weights(cases.size());
  std::ranges::transform(cases, weights.begin(), [](const auto& one) { return one.first; });
  Tally tally;
  for (std::size_t i = 0; i < cases.size(); ++i) {
    tally.merge(simulate_levels(cases[i].second, trials, target, max_cost, [&](std::uint64_t block, std::uint64_t all) {
      Random random(scenario.random_key(), block);
      return deal(all, weights, random)[i];
    }));
  }
  return tally;
}

}  // namespace quorumsim::sampler
