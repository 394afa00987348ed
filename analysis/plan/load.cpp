#include "analysis/plan/load.hpp"

#include <algorithm>
#include <map>

#include "analysis/plan/time_scales.hpp"

namespace quorumsim::plan {
namespace {

/// Returns the share of reads that reach one replica, if they are spread evenly and `retried` of them are retried.
double read_share(const Scenario& scenario, double retried) {
  const Quorum& quorum = scenario.quorum;
  if (scenario.read_fanout == ReadFanout::all) return 1;
  double asked = 0;
  for (const auto& [need, weight] : quorum.levels(/*of_writes=*/false))
    asked += weight * static_cast<double>(need.size);
  return std::min(1.0, (asked + retried) / static_cast<double>(scenario.serving_replicas()));
}

/// Returns how many writes reach one replica in a unit of time.
double writes_received(const Scenario& scenario, const Workload& load) {
  const double share = static_cast<double>(scenario.replicas_written()) / static_cast<double>(scenario.quorum.n);
  return load.write_rate * (1 - scenario.production.faults.loss.write) * share;
}

bool reads_favour_some(const Scenario& scenario) {
  return scenario.read_fanout == ReadFanout::quorum &&
         (scenario.production.replica_selection == ReplicaSelection::nearest ||
          is_by_datacenter(scenario.quorum.read_level));
}

/// Returns the time that one value takes on a link, in the scenario's unit.
double time_on_link(const Scenario& scenario, const Link& link) {
  return seconds.in(scenario.time_unit, scenario.value_size / static_cast<double>(scenario.k) / link.bytes_per_second);
}

/// Returns how long the number of requests that share a host's processor takes to reach its steady state.
double time_for_processors(const Scenario& scenario, const Workload& load) {
  const Work& work = scenario.simgrid.work;
  std::map<std::size_t, double> loads;
  double time = 0;
  for (std::size_t i = 0; i < scenario.quorum.n && work.any(); ++i) {
    const std::size_t host = scenario.location(i).host;
    const double busy = loads[host] +=
        scenario.time_to_execute(load.write_rate * work.write + load.read_rate * work.read, i) /
        static_cast<double>(scenario.network->processors[host].cores);
    const double idle = std::max(1 - busy, 0.05);
    time = std::max(time, 40 * scenario.time_to_execute(std::max(work.write, work.read), i) / (idle * idle));
  }
  return time;
}

}  // namespace

double replica_load(const Scenario& scenario, const Workload& load, double retried) {
  const Loss& loss = scenario.production.faults.loss;
  const double reads =
      load.read_rate * (1 - loss.read) * (reads_favour_some(scenario) ? 1 : read_share(scenario, retried));
  const double requests = writes_received(scenario, load) + reads;
  return requests > 0 ? requests * load.slowest_service() : 0;
}

double typical_commit_time(const Scenario& scenario, const Workload& load) {
  const std::size_t w = std::max<std::size_t>(scenario.quorum.w, 1);
  const double rank = static_cast<double>(w) / static_cast<double>(scenario.replicas_written() + 1);
  // A delay that is mostly 0 still takes time on average.
  const auto typical = [&](const Delay& delay) {
    return delay.quantile(rank) > 0 ? delay.quantile(rank) : std::min(delay.mean(), delay.quantile(0.999));
  };
  std::vector<double> times;
  for (std::size_t i = 0; i < scenario.quorum.n; ++i) {
    times.push_back(typical(scenario.delays_of(i).write) + typical(scenario.delays_of(i).ack) +
                    typical(load.service_time_of(i)) + scenario.round_trip(scenario.clients.write[0], i));
  }
  std::ranges::sort(times);
  return times[w - 1] + transfer_time(scenario) * rank;
}

double surely_retried(const Scenario& scenario, const Workload& load) {
  const auto& retry = scenario.production.speculative_retry;
  if (!retry) return 0;
  if (retry->quantile) return 1 - *retry->quantile;
  double share = 1;
  for (std::size_t replica = 0; replica < scenario.quorum.n; ++replica) {
    const MessageDelays& delays = scenario.delays_of(replica);
    const Location place = scenario.location(replica);
    for (const Location& reader : scenario.clients.read) {
      double quickest = scenario.round_trip(reader, replica) + delays.read.quantile(0) + delays.response.quantile(0) +
                        load.service_time_of(replica).quantile(0);
      if (scenario.has_flows()) {
        double transfer = 0;
        for (const std::size_t link : scenario.network->route(place.host, reader.host).links) {
          transfer = std::max(transfer, time_on_link(scenario, scenario.network->links[link]));
        }
        quickest += transfer;
      }
      const auto outlasts = [&](const Delay& delay) {
        return delay.survival(delay.quantile(0) + retry->delay - quickest);
      };
      share = std::min(
          share, std::max({outlasts(delays.read), outlasts(delays.response), outlasts(load.service_time_of(replica))}));
    }
  }
  return share;
}

double link_load(const Scenario& scenario, const Workload& load, double retried) {
  if (!scenario.has_flows()) return 0;
  const Network& network = *scenario.network;
  const Loss& loss = scenario.production.faults.loss;
  const Clients& clients = scenario.clients;
  const double writes = writes_received(scenario, load) / static_cast<double>(clients.write.size());
  const double responses = (reads_favour_some(scenario) ? 0 : read_share(scenario, retried)) * load.read_rate *
                           (1 - loss.read) * (1 - loss.response) / static_cast<double>(clients.read.size());
  std::vector<double> loads(network.links.size());
  double busiest = 0;
  const auto add = [&](std::size_t from, std::size_t to, double rate) {
    for (const std::size_t link : network.route(from, to).links) {
      if (network.links[link].shared) loads[link] += rate * time_on_link(scenario, network.links[link]);
      busiest = std::max(busiest, loads[link]);
    }
  };
  for (std::size_t replica = 0; replica < scenario.quorum.n; ++replica) {
    for (const Location& writer : clients.write) add(writer.host, scenario.location(replica).host, writes);
    for (const Location& reader : clients.read) add(scenario.location(replica).host, reader.host, responses);
  }
  return busiest;
}

double time_for_queues(const Scenario& scenario, const Workload& load, double retried) {
  double time = 0;
  if (const double busy = link_load(scenario, load, retried); busy > 0 && busy < 1) {
    for (const Link& link : scenario.network->links) time = std::max(time, time_on_link(scenario, link));
    time *= 40 * static_cast<double>(scenario.quorum.n) / ((1 - busy) * (1 - busy));
  }
  if (const double busy = replica_load(scenario, load, retried); busy > 0) {
    const auto limit = static_cast<double>(load.queue_limit);
    const double services = busy < 1 ? 40 / ((1 - busy) * (1 - busy)) : 2 * limit * (1 + 1 / (busy - 1));
    time += load.slowest_service() * std::min(services, 40 + limit * limit);
  }
  return time + time_for_processors(scenario, load);
}

}  // namespace quorumsim::plan
