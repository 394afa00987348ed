#include "analysis/plan/time_scales.hpp"

#include <algorithm>
#include <cmath>

namespace quorumsim::plan {

double write_spread(const Scenario& scenario, double p) {
  double earliest = never;
  double latest = 0;
  double own_earliest = 0;
  double own_latest = 0;
  for (std::size_t i = 0; i < std::max<std::size_t>(scenario.replicas.size(), 1); ++i) {
    const Delay& write = scenario.delays_of(i).write;
    if (i == 0 || !(scenario.delays_of(i) == scenario.delays_of(i - 1))) {
      own_earliest = write.quantile(0);
      own_latest = write.quantile(p) + scenario.delays_of(i).apply.quantile(p);
    }
    for (const Location& client : scenario.clients.write) {
      const double route = scenario.latency(client, scenario.location(i));
      earliest = std::min(earliest, own_earliest + route);
      latest = std::max(latest, own_latest + route);
    }
  }
  if ((scenario.production.coordinator == CoordinatedBy::replica && scenario.network) || scenario.has_profiles())
    latest += scenario.network->longest_latency();
  return latest - (scenario.quorum.w == 0 || scenario.quorum.write_level == Level::any ? 0 : earliest);
}

double transfer_time(const Scenario& scenario) {
  const auto n = static_cast<double>(scenario.quorum.n);
  double work = 0;
  for (std::size_t i = 0; i < scenario.replicas.size(); ++i)
    work = std::max(work, n * scenario.time_to_execute(scenario.simgrid.work.write, i));
  if (!scenario.has_flows()) return work;
  double slowest = never;
  for (const Link& link : scenario.network->links) slowest = std::min(slowest, link.bytes_per_second);
  constexpr double max_slow_start = 13;
  const double slow_start =
      scenario.simgrid.network_model == NetworkModel::cm02 ? 0 : max_slow_start * scenario.network->longest_latency();
  return work + slow_start + seconds.in(scenario.time_unit, scenario.value_size * n / slowest);
}

double arrival_time(const Scenario& scenario) {
  double latest = 0;
  for (std::size_t i = 0; i < std::max<std::size_t>(scenario.replicas.size(), 1); ++i)
    latest =
        std::max(latest, scenario.delays_of(i).write.quantile(0.999) + scenario.delays_of(i).apply.quantile(0.999));
  latest += 2 * scenario.longest_latency() + transfer_time(scenario);
  return latest * static_cast<double>(scenario.within_versions);
}

double time_to_repair(const Scenario& scenario) {
  const Production& production = scenario.production;
  const double loss = production.faults.loss.write;
  if (loss == 0 && !production.has_disruptions() && !scenario.write_fanout) return 0;
  // Hints are lost as writes are.
  const double tries = loss > 0 ? std::ceil(std::log(1e-3) / std::log(std::min(loss, 0.99))) : 1;
  double time = 0;
  if (const auto& hints = production.hinted_handoff)
    time = hints->ack_timeout + (tries + (production.habits.two_step_replay ? 1 : 0)) * hints->replay_interval;
  const double handoffs = tries + (production.habits.idle_handoff ? 1 : 0);
  if (production.sloppy_quorum.spares > 0) time = std::max(time, handoffs * production.sloppy_quorum.handoff_interval);
  if (time > 0) time += write_spread(scenario, 0.999) + transfer_time(scenario);
  if (const auto& gossip = scenario.anti_entropy) {
    // From a few sources, a write has to cross the peer graph, and doubles its reach in about each round.
    const auto n = static_cast<double>(scenario.quorum.n);
    const double rounds =
        scenario.write_fanout
            ? 10 + 2 * std::log2(n) + 2 * static_cast<double>(gossip->peers.diameter().value_or(scenario.quorum.n))
            : 10;
    time = std::max(time, rounds * (gossip->interval.mean() + gossip->delay.quantile(0.5)));
  }
  if (const auto& repair = production.scheduled_repair) time = std::max(time, repair->interval.quantile(0.999));
  return time > 0 ? std::clamp(time, shortest_span, longest_span) : 0;
}

double quickest_repair(const Scenario& scenario) {
  const Production& production = scenario.production;
  // A replica hears from its peers about as often as it contacts them.
  double time = scenario.anti_entropy ? scenario.anti_entropy->interval.mean() / 2 : never;
  if (production.scheduled_repair) time = std::min(time, production.scheduled_repair->interval.mean());
  if (production.hinted_handoff) time = std::min(time, production.hinted_handoff->replay_interval);
  if (production.sloppy_quorum.spares > 0) time = std::min(time, production.sloppy_quorum.handoff_interval);
  return time;
}

std::vector<double> typical_dates(const Profile& profile) {
  std::vector<double> dates = profile.dates;
  for (const Delay& gap : profile.gaps) dates.push_back((dates.empty() ? 0 : dates.back()) + gap.quantile(0.5));
  return dates;
}

std::vector<ScheduledDisruption> scheduled_disruptions(const Scenario& scenario) {
  const Production& production = scenario.production;
  std::vector<ScheduledDisruption> found;
  production.faults.for_each([&](const Fault& fault) {
    if (fault.uptime) return;
    if (!fault.profile) return found.push_back({fault.at, fault.duration, &fault});
    const Profile& profile = *scenario.network->profiles[*fault.profile];
    const std::vector<double> dates = typical_dates(profile);
    bool is_off = false;
    for (std::size_t step = 0; step < dates.size(); ++step) {
      if ((profile.values[step] == 0) == is_off) continue;
      is_off = !is_off;
      if (is_off) found.push_back({dates[step], std::nullopt, &fault});
      if (!is_off) found.back().duration = Delay::constant(dates[step] - found.back().at);
    }
  });
  for (const Join& join : production.joins) found.push_back({join.at});
  if (production.gc_grace) found.push_back({*production.gc_grace});
  return found;
}

}  // namespace quorumsim::plan
