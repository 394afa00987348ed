#include <algorithm>

#include "sim/cluster/cluster.hpp"
#include "sim/cluster/network/conditions.hpp"
#include "sim/protocol/policy_host.hpp"
#include "sim/protocol/quorum_rule.hpp"
#include "sim/protocol/roster.hpp"

namespace quorumsim::cluster {
namespace {

/// A quantile is estimated from so many reads that `reads_in_tail` lie beyond it, within these bounds.
constexpr double reads_in_tail = 500, min_reads = 20'000, max_reads = 500'000;

/// Returns the latency of a read that meets no fault and makes no retry. `never` if the recording lost a message.
double draw_read_latency(const Scenario& scenario, protocol::Node reader, const protocol::QuorumRule& rule,
                         protocol::PolicyHost<policy::ReplicaSelector>& selector, Random& random) {
  protocol::Node coordinator = reader;
  if (scenario.production.coordinator == CoordinatedBy::replica) {
    do {
      coordinator = static_cast<protocol::Node>(random.below(scenario.quorum.n));
    } while (!rule.counts(coordinator));
  }
  const Location from = protocol::Roster(scenario).location(scenario, coordinator);
  std::vector<protocol::Node> order;
  selector.reset();
  rank_replicas(selector, order, scenario.quorum.n, coordinator, 0, random);
  protocol::QuorumRule::Missing missing = rule.needed();
  const Conditions conditions = Conditions::draw(scenario, random);
  double slowest = 0;
  for (const protocol::Node replica : order) {
    if (!rule.take(missing, replica)) continue;
    const double there = conditions.delay(scenario, DelayName::read, replica, random);
    const double back = conditions.delay(scenario, DelayName::response, replica, random);
    const double work = scenario.time_to_execute(scenario.simgrid.work.read, replica);
    slowest =
        std::max(slowest, (replica == coordinator ? 0 : scenario.round_trip(from, replica)) + there + back + work);
  }
  return slowest;
}

}  // namespace

double speculation_delay(const Scenario& scenario) {
  const auto& retry = scenario.production.speculative_retry;
  if (!retry) return never;
  if (!retry->quantile) return retry->delay;

  // As a real coordinator does, take the quantile of past reads. They are the same for every seed, so that all runs of
  // a scenario simulate one system.
  const Mix levels = scenario.quorum.levels(/*of_writes=*/false);
  std::vector<protocol::QuorumRule> rules;
  for (const Location& reader : scenario.clients.read) {
    for (const WeightedNeed& level : levels)
      rules.emplace_back(scenario, level.need, scenario.quorum.pr, reader, /*is_write=*/false);
  }
  // A policy's code runs only in a simulation's own process, so these reads choose as they would without it.
  Scenario built_in = scenario;
  built_in.policies = {};
  protocol::PolicyHost<policy::ReplicaSelector> selector(built_in, protocol::replica_selector_of(built_in), {},
                                                         nullptr);
  const protocol::Node first_reader = protocol::Roster(scenario).first_reader;
  Random random(Digest{}, 0);
  const double reads = std::clamp(reads_in_tail / (1 - *retry->quantile), min_reads, max_reads);
  std::vector<double> latencies(static_cast<std::size_t>(reads));
  for (double& latency : latencies) {
    const std::size_t reader = random.below(scenario.clients.read.size());
    const std::size_t rule = reader * levels.size() + (levels.size() > 1 ? pick_level(levels, random.uniform()) : 0);
    latency =
        draw_read_latency(scenario, first_reader + static_cast<protocol::Node>(reader), rules[rule], selector, random);
  }
  std::erase(latencies, never);
  if (latencies.empty()) return never;
  const auto rank = static_cast<std::ptrdiff_t>(*retry->quantile * static_cast<double>(latencies.size()));
  std::nth_element(latencies.begin(), latencies.begin() + rank, latencies.end());
  return *(latencies.begin() + rank);
}

}  // namespace quorumsim::cluster
