#include "analysis/plan/warm_up.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/plan/load.hpp"

namespace quorumsim::plan {
namespace {

constexpr double max_warm_up_operations = 1e6;

/// Returns enough time for ten slow writes and reads, one after another.
double time_for_messages(const Scenario& scenario) {
  double delays_time = 0;
  for (std::size_t replica = 0; replica < scenario.quorum.n; ++replica) {
    const MessageDelays& delays = scenario.delays_of(replica);
    if (replica > 0 && delays == scenario.delays_of(replica - 1)) continue;
    delays_time = std::max(delays_time, delays.write.quantile(0.9) + delays.ack.quantile(0.9) +
                                            delays.read.quantile(0.9) + delays.response.quantile(0.9));
  }
  return 10 * (delays_time + 4 * scenario.longest_latency());
}

/// Returns enough time for twenty writes to reach each replica, for the queues to form, and for the faults that were
/// under way at the start to have their effect.
double time_to_settle(const Scenario& scenario, const Workload& load) {
  const Faults& faults = scenario.production.faults;
  double downtime = 0;
  faults.for_each([&](const Fault& fault) {
    // How far behind a replica has fallen depends on all of its downtime, however short the measured time.
    downtime = std::max(downtime, fault.uptime ? 2 * fault.duration->quantile(0.99) : -fault.at);
  });
  double share_written = static_cast<double>(scenario.replicas_written()) / static_cast<double>(scenario.quorum.n);
  // Only the requests that arrive before the next write count.
  if (load.cancel_superseded) {
    const double in_time =
        load.is_back_to_back ? static_cast<double>(scenario.quorum.w) / static_cast<double>(scenario.replicas_written())
                             : scenario.delays.write.cdf(1 / load.write_rate) / std::numbers::e;
    share_written *= std::max(in_time, 1e-3);
  }
  const double twenty_writes = 20 / (load.write_rate * share_written * std::max(1 - faults.loss.write, 0.01));
  return twenty_writes + time_for_messages(scenario) + time_for_queues(scenario, load, 0) + downtime;
}

/// Returns enough time for 99.9% of the sessions to have written and read, and for the queues of retries to form.
double time_for_sessions_and_retries(const Scenario& scenario, const Workload& load) {
  // A part of the warm-up that is only a precaution is limited to this many operations.
  constexpr double max_precautionary_operations = 50'000;
  const double precaution = max_precautionary_operations / (load.write_rate + load.read_rate);
  const auto until_all_have = [&](const std::vector<Location>& clients, double rate) {
    return Workload::turns_to_settle * static_cast<double>(load.sessions * clients.size()) / rate;
  };
  const double sessions =
      std::max(until_all_have(scenario.clients.write, load.write_rate),
               std::min(until_all_have(scenario.clients.read, load.read_rate), load.sessions > 1 ? never : precaution));
  if (!scenario.production.speculative_retry) return sessions;
  // A retry adds load, which slows reads, which are then retried.
  return std::max({sessions, time_for_queues(scenario, load, surely_retried(scenario, load)),
                   std::min(time_for_queues(scenario, load, 1), precaution)});
}

}  // namespace

WarmUp default_warm_up(const Scenario& scenario, const Workload& load, bool as_in_format_1) {
  const double wanted =
      std::max(time_to_settle(scenario, load), as_in_format_1 ? 0 : time_for_sessions_and_retries(scenario, load));
  const double affordable =
      max_warm_up_operations / (load.write_rate + (scenario.may(Effect::reads_interfere) ? load.read_rate : 0));
  return {std::min({wanted, affordable, 1e99}), wanted > affordable};
}

double start_of_reads(const Scenario& scenario, const Workload& load) {
  if (scenario.may(Effect::reads_interfere)) return 0;
  // Each session needs only a few earlier reads, against which its monotonic reads are judged.
  const double sessions = static_cast<double>(load.sessions * scenario.clients.read.size());
  const double reads = 100 + Workload::turns_to_settle * (sessions - 1);
  return std::max(0.0, load.warm_up - time_for_messages(scenario) - reads / load.read_rate);
}

bool has_schedule(const Scenario& scenario) {
  const auto runs_once = [](const auto& profile) { return !profile->loop_after; };
  bool found = scenario.has_profiles() && std::ranges::any_of(scenario.network->profiles, runs_once);
  scenario.production.for_each_disruption([&](const Timing& timing, bool) { found = found || !timing.uptime; });
  return found;
}

std::uint64_t plan_replications(const Scenario& scenario, Workload& load) {
  // An interval needs this many replications. There are fewer if each has to replay the whole duration.
  constexpr double min_replications = 32, operations_per_replication = 50'000;
  constexpr std::uint64_t replays = 10;
  if (has_schedule(scenario)) {
    load.replication_duration = load.duration;
    return replays;
  }
  const double size =
      std::max(operations_per_replication, 10 * std::min(load.warm_up_operations(), max_warm_up_operations));
  const double replications = std::max(min_replications, std::floor(load.operations() / size));
  load.replication_duration = load.duration / replications;
  return static_cast<std::uint64_t>(replications);
}

}  // namespace quorumsim::plan
