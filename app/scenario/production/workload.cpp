#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "app/scenario/delay.hpp"
#include "app/scenario/parts.hpp"

namespace quorumsim::input {
namespace {

/// Enough for an interval from the spread between them.
constexpr double min_replications = 32;
constexpr double min_replays = 10;
constexpr double operations_per_replication = 50'000;
constexpr double max_warm_up_operations = 1e6;
/// So that the squares of a run's counts add up within 64 bits.
constexpr double max_operations = 1e12;
constexpr double max_replayed_operations = 1e9;

/// The share of reads that reach one replica, if they are spread evenly and this share of them is retried.
double read_share(const Scenario& scenario, double retried) {
  const Quorum& quorum = scenario.quorum;
  if (scenario.read_fanout == ReadFanout::all) return 1;
  return std::min(1.0, (static_cast<double>(quorum.r) + retried) / static_cast<double>(quorum.n));
}

bool reads_favour_some(const Scenario& scenario) {
  return scenario.read_fanout == ReadFanout::quorum &&
         (scenario.production.replica_selection == ReplicaSelection::nearest ||
          is_by_datacenter(scenario.quorum.read_level));
}

/// The fraction of its time that the busiest replica would need to spend serving.
double replica_load(const Scenario& scenario, const Workload& load, double retried) {
  const Loss& loss = scenario.production.faults.loss;
  const double reads =
      load.read_rate * (1 - loss.read) * (reads_favour_some(scenario) ? 1 : read_share(scenario, retried));
  const double requests = load.write_rate * (1 - loss.write) + reads;
  return load.service_time && requests > 0 ? requests * load.service_time->mean() : 0;
}

/// The time that one value takes on a link, in the scenario's unit.
double transfer_time(const Scenario& scenario, const Link& link) {
  return seconds.in(scenario.time_unit, scenario.value_size / static_cast<double>(scenario.k) / link.bytes_per_second);
}

/// The share of reads that are retried even on an idle cluster, at the least. Under load, all may be.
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
                        load.service_time.value_or(Delay()).quantile(0);
      if (scenario.has_flows()) {
        double transfer = 0;
        for (const std::size_t link : scenario.network->route(place.host, reader.host).links) {
          transfer = std::max(transfer, transfer_time(scenario, scenario.network->links[link]));
        }
        quickest += transfer;
      }
      const auto outlasts = [&](const Delay& delay) {
        return delay.survival(delay.quantile(0) + retry->delay - quickest);
      };
      share = std::min(share, std::max({outlasts(delays.read), outlasts(delays.response),
                                        outlasts(load.service_time.value_or(Delay()))}));
    }
  }
  return share;
}

/// The fraction of the busiest link that writes and responses are sure to need.
double link_load(const Scenario& scenario, const Workload& load, double retried) {
  if (!scenario.has_flows()) return 0;
  const Network& network = *scenario.network;
  const Loss& loss = scenario.production.faults.loss;
  const Clients& clients = scenario.clients;
  const double writes = load.write_rate * (1 - loss.write) / static_cast<double>(clients.write.size());
  const double responses = (reads_favour_some(scenario) ? 0 : read_share(scenario, retried)) * load.read_rate *
                           (1 - loss.read) * (1 - loss.response) / static_cast<double>(clients.read.size());
  std::vector<double> loads(network.links.size());
  double busiest = 0;
  const auto add = [&](std::size_t from, std::size_t to, double rate) {
    for (const std::size_t link : network.route(from, to).links) {
      if (network.links[link].shared) loads[link] += rate * transfer_time(scenario, network.links[link]);
      busiest = std::max(busiest, loads[link]);
    }
  };
  for (std::size_t replica = 0; replica < scenario.quorum.n; ++replica) {
    for (const Location& writer : clients.write) add(writer.host, scenario.location(replica).host, writes);
    for (const Location& reader : clients.read) add(scenario.location(replica).host, reader.host, responses);
  }
  return busiest;
}

/// Long enough for ten slow writes and reads, one after another.
double time_for_messages(const Scenario& scenario) {
  double delays_time = 0;
  for (std::size_t replica = 0; replica < scenario.quorum.n; ++replica) {
    const MessageDelays& delays = scenario.delays_of(replica);
    if (replica > 0 && delays == scenario.delays_of(replica - 1)) continue;
    delays_time = std::max(delays_time, delays.write.quantile(0.9) + delays.ack.quantile(0.9) +
                                            delays.read.quantile(0.9) + delays.response.quantile(0.9));
  }
  const double latency = scenario.network ? scenario.network->longest_latency() : 0;
  return 10 * (delays_time + 4 * latency);
}

/// Likewise for the requests that share a host. One that is overloaded ends the run, with a message.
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

/// Long enough for an empty queue to reach its usual length, or to fill.
double time_for_queues(const Scenario& scenario, const Workload& load, double retried) {
  double time = 0;
  if (const double busy = link_load(scenario, load, retried); busy > 0 && busy < 1) {
    for (const Link& link : scenario.network->links) time = std::max(time, transfer_time(scenario, link));
    time *= 40 * static_cast<double>(scenario.quorum.n) / ((1 - busy) * (1 - busy));
  }
  if (const double busy = replica_load(scenario, load, retried); busy > 0) {
    const auto limit = static_cast<double>(load.queue_limit);
    const double services = busy < 1 ? 40 / ((1 - busy) * (1 - busy)) : 2 * limit * (1 + 1 / (busy - 1));
    time += load.service_time->mean() * std::min(services, 40 + limit * limit);
  }
  return time + time_for_processors(scenario, load);
}

/// Long enough that a replication forgets that it began with all replicas agreeing and idle.
double time_to_settle(const Scenario& scenario, const Workload& load) {
  const Faults& faults = scenario.production.faults;
  double downtime = 0;
  faults.for_each_fault([&](const Fault& fault) {
    // How far behind a replica has fallen depends on all of its fault, however short the measured time.
    downtime = std::max(downtime, fault.uptime ? 2 * fault.duration->quantile(0.99) : -fault.at);
  });
  const double twenty_writes = 20 / (load.write_rate * std::max(1 - faults.loss.write, 0.01));
  return twenty_writes + time_for_messages(scenario) + time_for_queues(scenario, load, 0) + downtime;
}

/// Long enough for all but a thousandth of the sessions to have written and read, and for the queues that retries make.
double time_for_sessions_and_retries(const Scenario& scenario, const Workload& load) {
  // What may not be needed at all is given no more operations than this.
  constexpr double max_in_case = 50'000;
  const double in_case = max_in_case / (load.write_rate + load.read_rate);
  const auto until_all_have = [&](const std::vector<Location>& clients, double rate) {
    return Workload::turns_to_settle * static_cast<double>(load.sessions * clients.size()) / rate;
  };
  const double sessions =
      std::max(until_all_have(scenario.clients.write, load.write_rate),
               std::min(until_all_have(scenario.clients.read, load.read_rate), load.sessions > 1 ? never : in_case));
  if (!scenario.production.speculative_retry) return sessions;
  // A retry adds load, which slows reads, which are then retried.
  return std::max({sessions, time_for_queues(scenario, load, surely_retried(scenario, load)),
                   std::min(time_for_queues(scenario, load, 1), in_case)});
}

void plan_warm_up(const Section& section, Context& context, const Scenario& scenario, Workload& load) {
  const bool reads_matter =
      load.service_time || scenario.shares_resources() || scenario.production.read_repair != ReadRepair::none;
  if (!section.find("warm_up")) {
    const double wanted = std::max(time_to_settle(scenario, load),
                                   context.defaults_of_format_1 ? 0 : time_for_sessions_and_retries(scenario, load));
    const double affordable = max_warm_up_operations / (load.write_rate + (reads_matter ? load.read_rate : 0));
    if (wanted > affordable) {
      context.warn("the warm-up is cut to a million operations, and may be too short; set workload.warm_up for more");
    }
    // Three digits, so that it reads well and does not hang on how a library rounds.
    const Json rounded = Json::parse(fmt::format("{:.2e}", std::min({wanted, affordable, 1e99})), "workload.warm_up");
    section.get("warm_up", rounded.number());
  }
  load.warm_up = section.required("warm_up").duration(context.time_unit);
  if (reads_matter) return;
  // Each session needs only some earlier reads, to go back in time from.
  const double sessions = static_cast<double>(load.sessions * scenario.clients.read.size());
  const double reads = 100 + Workload::turns_to_settle * (sessions - 1);
  load.reads_from = std::max(0.0, load.warm_up - time_for_messages(scenario) - reads / load.read_rate);
}

/// Returns the number of replications.
std::uint64_t plan_replications(const Section& section, Context& context, const Scenario& scenario, Workload& load,
                                bool gives_warm_up) {
  bool scheduled = scenario.has_profiles() && std::ranges::any_of(scenario.network->profiles, [](const auto& profile) {
                     return !profile->loop_after;
                   });
  scenario.production.faults.for_each_fault([&](const Fault& fault) {
    scheduled = scheduled || !fault.uptime;
    if (!fault.uptime && fault.at >= load.duration) context.warn("a fault begins after the workload has ended");
  });
  const double operations = (load.write_rate + load.read_rate) * load.duration;
  const double warm_up_operations = load.write_rate * load.warm_up + load.read_rate * (load.warm_up - load.reads_from);
  const double limit = scheduled ? max_replayed_operations : max_operations;
  if (warm_up_operations > limit && operations <= limit && !gives_warm_up) {
    section.field().fail(fmt::format(
        "needs a warm-up of {:.3g} operations, above the limit of {:.0e}; lower its rates, or set a shorter warm_up",
        warm_up_operations, limit));
  }
  if (std::max(operations, warm_up_operations) > limit) {
    section.required(operations > limit ? "duration" : "warm_up")
        .fail(fmt::format("makes {:.3g} operations, above the limit of {:.0e}",
                          std::max(operations, warm_up_operations), limit));
  }
  // A scheduled fault belongs to one point of the duration, so each replication replays all of it.
  if (scheduled) {
    load.replication_duration = load.duration;
    return static_cast<std::uint64_t>(min_replays);
  }
  const double size = std::max(operations_per_replication, 10 * std::min(warm_up_operations, max_warm_up_operations));
  const double replications = std::max(min_replications, std::floor(operations / size));
  load.replication_duration = load.duration / replications;
  return static_cast<std::uint64_t>(replications);
}

double read_rate(const Field& field, TimeUnit unit) {
  const double rate = field.rate(unit);
  if (rate < 1e-90) field.must_be("at least 1e-90");
  return rate;
}

}  // namespace

void read_workload(const Field& field, Context& context, Scenario& scenario) {
  const Section section = field.section();
  Workload load;
  load.write_rate = read_rate(section.required("write_rate"), scenario.time_unit);
  load.read_rate = read_rate(section.required("read_rate"), scenario.time_unit);
  load.duration = section.required("duration").positive_duration(context.time_unit);
  load.sessions = section.get("sessions").count();
  if (const auto service_time = section.find("service_time")) {
    const Delay delay = read_delay(*service_time, context);
    const std::size_t limit = section.get("queue_limit").count();
    if (!delay.is_zero()) std::tie(load.service_time, load.queue_limit) = std::pair(delay, limit);
  } else if (const auto limit = section.find("queue_limit")) {
    limit->fail("needs workload.service_time, without which nothing queues");
  }

  const double retried = context.defaults_of_format_1 ? 0 : surely_retried(scenario, load);
  if (const double busy = link_load(scenario, load, retried); busy >= 1) {
    field.fail(
        fmt::format("needs {:.3g} times the bandwidth of a link{}, so transfers would pile up without end; lower the "
                    "rates or value_size",
                    busy, retried > 0 ? ", with its retries" : ""));
  }
  const auto overloads = [&](double share) {
    return link_load(scenario, load, share) >= 1 || replica_load(scenario, load, share) >= 1;
  };
  if (scenario.production.speculative_retry && overloads(1) && !overloads(retried)) {
    context.warn(
        "if every read were retried, the workload would need more than a link's bandwidth or a replica's time; one "
        "slow spell can then start an overload that never ends, and a longer run is likelier to meet one");
  }
  if (replica_load(scenario, load, retried) >= 1) {
    context.warn(
        "the workload asks more of a replica than it can serve, so its queue will fill and requests will fail");
  }
  const bool gives_warm_up = section.find("warm_up").has_value();
  plan_warm_up(section, context, scenario, load);
  scenario.trials = plan_replications(section, context, scenario, load, gives_warm_up);
  scenario.production.workload = load;
}

}  // namespace quorumsim::input
