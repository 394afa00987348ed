#include "sim/sampler/sampler.hpp"

#include <algorithm>
#include <bit>
#include <stdexcept>

#include "sim/sampler/batch.hpp"
#include "sim/sampler/recorder.hpp"

namespace quorumsim::sampler {

namespace {

/// Of so many trials, how many succeed. It halves them by a middle order statistic, as in Knuth's section 3.4.1.
std::uint64_t draw_binomial(std::uint64_t trials, double p, Random& random) {
  if (trials == 0) return 0;
  const std::uint64_t rank = trials / 2 + 1;
  const double below = random.gamma(static_cast<double>(rank));
  const double middle = below / (below + random.gamma(static_cast<double>(trials + 1 - rank)));
  return middle >= p ? draw_binomial(rank - 1, p / middle, random)
                     : rank + draw_binomial(trials - rank, (p - middle) / (1 - middle), random);
}

/// How many of the trials, each with a row chosen uniformly, fall in each stretch. Taking one stretch at a time lets a
/// batch be counted as a whole.
std::vector<std::uint64_t> deal_to_stretches(const Recording& recording, std::uint64_t trials, Random& random) {
  std::vector<std::uint64_t> counts;
  for (std::size_t stretch = 0; stretch + 1 < recording.stretches(); ++stretch) {
    const std::size_t first = recording.first_row_of(stretch);
    const double share = static_cast<double>(recording.first_row_of(stretch + 1) - first) /
                         static_cast<double>(recording.rows() - first);
    trials -= counts.emplace_back(draw_binomial(trials, share, random));
  }
  counts.push_back(trials);
  return counts;
}

/// The trials in a batch, which are as many as keep its matrices in the processor's cache, and those in a block.
struct Sizes {
  std::uint64_t batch;
  std::uint64_t block;
};

Sizes sizes_of(const Scenario& scenario) {
  const std::size_t n = scenario.quorum.n;
  const std::size_t rounds = gossips(scenario) ? Gossip::rounds_at_once(scenario) : 0;
  // Gossip goes on until the batch's slowest trial is over, so it does better with more of them.
  const std::size_t batch = rounds > 0
                                ? std::clamp<std::size_t>(std::bit_floor(4096 / rounds), max_lanes, 256)
                                : std::clamp<std::size_t>(std::bit_floor(512 / n), n <= 512 ? 32 : max_lanes, 256);
  // Cost is counted in replicas drawn, which take a few nanoseconds each.
  constexpr std::uint64_t cost_per_block = 1 << 18;
  constexpr std::uint64_t max_block = 1 << 14;
  std::uint64_t cost = n + 8 * rounds;
  if (scenario.measure.quorum_size) cost += 8 * (n + (scenario.quorum.r + 1) * std::min(n, scenario.times.size()));
  const std::uint64_t block = std::clamp<std::uint64_t>(std::bit_floor(cost_per_block / cost), batch, max_block);
  // Each stretch of a recording ends in a batch that is partly wasted, so it should have several.
  constexpr std::uint64_t min_replayed_batches = 256;
  return {batch, scenario.recording ? std::max(block, min_replayed_batches * batch) : block};
}

}  // namespace

std::optional<Unsupported> obstacle(const Scenario& scenario) {
  const auto key = scenario.key_outside({"erasure_coding",         "read_fanout=quorum",    "recording",
                                         "correlation.write",      "correlation.ack",       "correlation.read",
                                         "correlation.response",   "anti_entropy",          "anti_entropy.mode=push",
                                         "anti_entropy.mode=pull", "faults.loss.write",     "faults.loss.ack",
                                         "faults.loss.read",       "faults.loss.response",  "faults.loss.gossip",
                                         "quorum.w=local_one",     "quorum.w=local_quorum", "quorum.w=each_quorum",
                                         "quorum.r=local_one",     "quorum.r=local_quorum", "quorum.r=each_quorum"});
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
  const auto [per_batch, per_block] = sizes_of(scenario);
  if (trials.first % per_block != 0) throw std::invalid_argument("the sampler's trials must start at a block");

  Batch batch(scenario, target, per_batch, max_cost);
  Recorder recorder(scenario, target, per_batch);
  for (std::uint64_t first = trials.first; first < trials.end(); first += per_block) {
    const std::uint64_t block = first / per_block;
    const std::uint64_t end = std::min(first + per_block, trials.end());
    batch.start_block(block);
    Random random(scenario.digest, block, 1);
    const std::vector<std::uint64_t> counts =
        scenario.recording ? deal_to_stretches(*scenario.recording, end - first, random) : std::vector{end - first};
    for (std::size_t stretch = 0; stretch < counts.size(); ++stretch) {
      // A last batch is run whole and recorded in part.
      for (std::uint64_t done = 0; done < counts[stretch]; done += per_batch) {
        batch.run(stretch);
        recorder.record(batch, std::min(per_batch, counts[stretch] - done), stretch, random);
      }
    }
  }
  return recorder.finish();
}

}  // namespace quorumsim::sampler
