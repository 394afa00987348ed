#include "sim/protocol/quorum_rule.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "sim/protocol/roster.hpp"

namespace quorumsim::protocol {
namespace {

double route_there_and_back(const Scenario& scenario, const Location& client, Node replica) {
  return scenario.latency(client, scenario.location(replica)) + scenario.latency(scenario.location(replica), client);
}

/// The latency of a read that meets no fault and makes no retry.
double draw_read_latency(const Scenario& scenario, const Location& client, const QuorumRule& rule, Random& random) {
  std::vector<Node> order;
  rule.rank(order, random);
  QuorumRule::Missing missing = rule.needed();
  double slowest = 0;
  for (const Node replica : order) {
    if (!rule.take(missing, replica)) continue;
    const double there = scenario.legs(replica).read.draw(random);
    const double back = scenario.legs(replica).response.draw(random);
    slowest = std::max(slowest, route_there_and_back(scenario, client, replica) + there + back);
  }
  return slowest;
}

}  // namespace

QuorumRule::QuorumRule(const Scenario& scenario, Node client) : replicas_(scenario.quorum.n) {
  const Roster roster(scenario);
  const Location& location = roster.client_location(scenario, client);
  const bool writes = client < roster.first_reader;
  const Level level = writes ? scenario.quorum.write_level : scenario.quorum.read_level;

  if (level == Level::count) {
    needed_.by_group = {writes ? scenario.quorum.w : scenario.quorum.r};
  } else {
    const std::size_t nowhere = scenario.datacenters.size();
    std::vector<std::size_t> sizes(nowhere + 1);
    for (Node replica = 0; replica < replicas_; ++replica) {
      groups_.push_back(scenario.location(replica).datacenter.value_or(nowhere));
      ++sizes[groups_.back()];
    }
    needed_.by_group.resize(sizes.size());
    for (std::size_t datacenter = 0; datacenter < nowhere; ++datacenter) {
      if (level == Level::each_quorum ? sizes[datacenter] > 0 : location.datacenter == datacenter) {
        needed_.by_group[datacenter] = level == Level::local_one ? 1 : sizes[datacenter] / 2 + 1;
      }
    }
  }
  needed_.total = std::accumulate(needed_.by_group.begin(), needed_.by_group.end(), std::size_t{0});

  if (writes || scenario.production.replica_selection != ReplicaSelection::nearest) return;
  for (Node replica = 0; replica < replicas_; ++replica) {
    const Legs& legs = scenario.legs(replica);
    const double distance =
        route_there_and_back(scenario, location, replica) + legs.read.quantile(0.5) + legs.response.quantile(0.5);
    const auto same = std::find_if(distances_.begin(), distances_.end(), [&](double d) { return tied(d, distance); });
    distances_.push_back(same == distances_.end() ? distance : *same);
  }
}

void QuorumRule::rank(std::vector<Node>& order, Random& random) const {
  order.resize(replicas_);
  std::iota(order.begin(), order.end(), Node{0});
  for (std::size_t left = replicas_; left > 1; --left) std::swap(order[left - 1], order[random.below(left)]);
  if (distances_.empty()) return;
  std::stable_sort(order.begin(), order.end(), [&](Node a, Node b) { return distances_[a] < distances_[b]; });
}

double speculation_delay(const Scenario& scenario) {
  const auto& retry = scenario.production.speculative_retry;
  if (!retry) return never;
  if (!retry->quantile) return retry->delay;

  // As a real coordinator does, take the quantile of past reads: if it can, so many that 500 lie beyond it. They are
  // the same for every seed, so that all runs of a scenario simulate one system.
  const Roster roster(scenario);
  std::vector<QuorumRule> rules;
  for (Node reader = roster.first_reader; reader < roster.size; ++reader) rules.emplace_back(scenario, reader);
  Random random(Digest{}, 0);
  std::vector<double> latencies(static_cast<std::size_t>(std::clamp(500 / (1 - *retry->quantile), 2e4, 5e5)));
  for (double& latency : latencies) {
    const std::size_t reader = random.below(rules.size());
    latency = draw_read_latency(scenario, scenario.clients.read[reader], rules[reader], random);
  }
  const auto rank = static_cast<std::ptrdiff_t>(*retry->quantile * static_cast<double>(latencies.size()));
  std::nth_element(latencies.begin(), latencies.begin() + rank, latencies.end());
  return *(latencies.begin() + rank);
}

}  // namespace quorumsim::protocol
