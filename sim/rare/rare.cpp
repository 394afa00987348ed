#include "sim/rare/rare.hpp"

#include <algorithm>
#include <memory>

#include "sim/rare/pilot.hpp"
#include "sim/rare/population.hpp"

namespace quorumsim::rare {
namespace {

constexpr std::uint64_t ordinary_trials_per_population = 256;

struct Prepared {
  explicit Prepared(const Scenario& scenario) : model(scenario), plan(plan_stops(model)) {}

  Model model;
  Plan plan;
};

/// A worker runs many short tasks of one point, so it keeps the tables and the plan of the last.
const Prepared& prepared_for(const Scenario& scenario) {
  thread_local std::unique_ptr<Prepared> last;
  if (!last || last->model.scenario.digest != scenario.digest) last = std::make_unique<Prepared>(scenario);
  return *last;
}

/// Returns the share of these trials whose write commits and whose read completes.
double run_ordinary_trials(const Model& model, std::uint64_t count, Random random, Tally& tally) {
  Starter starter(model, random);
  const bool is_timed = model.scenario.measure.latency;
  double successes = 0;
  for (std::uint64_t i = 0; i < count; ++i) {
    const auto [write, read] = starter.draw_latencies();
    tally.fractions["failed_writes"].add(write == never);
    if (write == never) continue;
    if (is_timed) tally.durations["write_latency"].add(write);
    tally.fractions["failed_reads"].add(read == never);
    if (read == never) continue;
    if (is_timed) tally.durations["read_latency"].add(read);
    ++successes;
  }
  return successes / static_cast<double>(count);
}

std::optional<std::string> measured_delay(const Scenario& scenario) {
  for (const DelayName name : delay_names) {
    for (std::size_t i = 0; i < scenario.quorum.n; ++i) {
      if (scenario.delays_of(i)[name].is_measured()) return "delays." + std::string(name_of(name));
    }
  }
  const auto& gossip = scenario.anti_entropy;
  if (gossip && gossip->interval.is_measured()) return "anti_entropy.interval";
  if (gossip && gossip->delay.is_measured()) return "anti_entropy.delay";
  return std::nullopt;
}

}  // namespace

std::optional<Unsupported> obstacle(const Scenario& scenario) {
  const auto refusal = [](const std::string& key, const std::string& what) {
    return Unsupported(key, "the rare-event engine cannot model " + what);
  };
  const auto key =
      scenario.key_outside({"erasure_coding", "read_fanout=quorum", "write_fanout", "replicas.serves_reads",
                            // Correlation and loss.
                            "correlation.write", "faults.loss.write", "faults.loss.ack", "faults.loss.read",
                            "faults.loss.response", "faults.loss.gossip",
                            // Anti-entropy.
                            "anti_entropy", "anti_entropy.mode=push", "anti_entropy.mode=pull", "anti_entropy.fanout",
                            // Consistency levels.
                            "quorum.w=local_one", "quorum.w=local_quorum", "quorum.w=each_quorum", "quorum.r=local_one",
                            "quorum.r=local_quorum", "quorum.r=each_quorum"});
  if (key) return refusal(*key, *key);
  if (scenario.measure.quorum_size) return refusal("measure", "the measure quorum_size");
  if (scenario.quorum.n > max_replicas) return refusal("quorum.n", "a quorum.n above " + std::to_string(max_replicas));
  if (const auto delay = measured_delay(scenario))
    return refusal(*delay, *delay + " from samples or percentiles, which do not say what its far tail is");
  return std::nullopt;
}

Tally simulate(const Scenario& scenario, TrialRange trials) {
  const auto& [model, plan] = prepared_for(scenario);
  Tally tally(scenario);
  tally.trials = trials.count;
  for (std::uint64_t first = trials.first; first < trials.end(); first += population_size) {
    const std::uint64_t size = std::min(population_size, trials.end() - first);
    const double successes =
        static_cast<double>(size) * run_ordinary_trials(model, std::min(size, ordinary_trials_per_population),
                                                        Random(scenario.digest, first, 1), tally);
    Population population(model, size, plan.goal, Random(scenario.digest, first));
    for (const Stop& stop : plan.stops) {
      if (stop.resamples_first) population.resample();
      population.advance(stop.t);
      if (stop.is_measured) tally.weighted[stop.t].add(population.stale_weight(), successes);
    }
  }
  return tally;
}

}  // namespace quorumsim::rare
