#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "app/input/parts.hpp"
#include "app/input/scenario.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

constexpr double shortest_span = 1e-100;
constexpr double longest_span = 1e99;
/// Of the moments at which outages begin and end, only the last so many get a time of their own.
constexpr std::size_t most_changes = 16;

/// How long after the earliest possible commit a write has reached a replica with probability p.
double write_spread(const Scenario& scenario, double p) {
  double earliest = never;
  double latest = 0;
  double own_earliest = 0;
  double own_latest = 0;
  for (std::size_t i = 0; i < std::max<std::size_t>(scenario.replicas.size(), 1); ++i) {
    const Delay& write = scenario.legs(i).write;
    if (i == 0 || !(write == scenario.legs(i - 1).write)) {
      own_earliest = write.quantile(0);
      own_latest = write.quantile(p);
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

/// How long the slowest link would take to carry a write to every replica, and the slowest host to apply it for all.
double transfer_time(const Scenario& scenario) {
  const auto n = static_cast<double>(scenario.quorum.n);
  double work = 0;
  for (std::size_t i = 0; i < scenario.replicas.size(); ++i)
    work = std::max(work, n * scenario.time_to_execute(scenario.simgrid.work.write, i));
  if (!scenario.has_flows()) return work;
  double slowest = never;
  for (const Link& link : scenario.network->links) slowest = std::min(slowest, link.bytes_per_second);
  constexpr double most_slow_start = 13;
  const double slow_start =
      scenario.simgrid.network_model == NetworkModel::cm02 ? 0 : most_slow_start * scenario.network->longest_latency();
  return work + slow_start + seconds.in(scenario.time_unit, scenario.value_size * n / slowest);
}

/// The values digit × 10^i, from `first` up to the first one that reaches `last`.
std::vector<double> round_series(double first, double last, const std::vector<int>& digits) {
  std::vector<double> series;
  for (auto exponent = static_cast<int>(std::floor(std::log10(first)));; ++exponent) {
    for (const int digit : digits) {
      const double value = parse_number(fmt::format("{}e{}", digit, exponent)).value_or(last);
      if (value >= first) series.push_back(value);
      if (value >= last) return series;
    }
  }
}

/// The times over which a write spreads by its own messages and by anti-entropy.
std::vector<double> times_of_spread(const Scenario& scenario) {
  double first = (write_spread(scenario, 0.5) + transfer_time(scenario)) / 10;
  double last = write_spread(scenario, 0.999) + transfer_time(scenario);
  if (scenario.anti_entropy) {
    const double round = scenario.anti_entropy->interval.mean();
    if (first == 0 || round / 10 < first) first = round / 10;
    if (scenario.production.faults.loss.write > 0) last = std::max(last, 10 * round);
  }
  last = last > 0 ? std::clamp(last, shortest_span, longest_span) : 1;
  first = first > 0 ? std::clamp(first, last * 1e-12, last / 10) : last / 100;
  return round_series(first, last, last / first > 1e5 ? std::vector{1} : std::vector{1, 2, 5});
}

/// How long the slowest kind of repair may take to reach a replica that missed the write. 0 if there is none.
double time_to_repair(const Scenario& scenario) {
  const Production& production = scenario.production;
  const double loss = production.faults.loss.write;
  if (loss == 0 && !production.faults.has_outages()) return 0;
  // Hints are lost as writes are.
  const double tries = loss > 0 ? std::ceil(std::log(1e-3) / std::log(std::min(loss, 0.99))) : 1;
  double time = 0;
  if (const auto& hints = production.hinted_handoff)
    time = hints->ack_timeout + (tries + (production.habits.two_step_replay ? 1 : 0)) * hints->replay_interval;
  const double handoffs = tries + (production.habits.idle_handoff ? 1 : 0);
  if (production.sloppy_quorum.spares > 0) time = std::max(time, handoffs * production.sloppy_quorum.handoff_interval);
  if (time > 0) time += write_spread(scenario, 0.999) + transfer_time(scenario);
  if (const auto& gossip = scenario.anti_entropy) {
    time = std::max(time, 10 * (gossip->interval.mean() + gossip->delay.quantile(0.5)));
  }
  return time > 0 ? std::clamp(time, shortest_span, longest_span) : 0;
}

/// The moments after the write begins at which a scheduled outage begins, or has probably or almost surely ended.
std::set<double> outage_changes(const Faults& faults) {
  std::set<double> changes;
  const auto add = [&](double at) {
    if (at > 0) changes.insert(std::min(at, longest_span));
  };
  faults.for_each_outage([&](const Outage& outage) {
    if (outage.uptime) return;
    add(outage.at);
    if (!outage.duration) return;
    for (const double p : {0.5, 0.999}) add(outage.at + outage.duration->quantile(p));
  });
  while (changes.size() > most_changes) changes.erase(changes.begin());
  return changes;
}

/// How long a recurring outage takes to show: to end if the write met it, or to come and erase a replica.
double recurring_span(const Faults& faults) {
  double span = 0;
  faults.for_each_outage([&](const Outage& outage) {
    if (!outage.uptime) return;
    span = std::max(span, outage.duration->quantile(0.999) + (outage.lose_data ? outage.uptime->mean() : 0));
  });
  return span;
}

}  // namespace

std::vector<double> default_times(const Scenario& scenario) {
  std::set<double> times{0};
  const auto add = [&](double start, const std::vector<double>& offsets) {
    // Fifteen digits drop the rounding of a sum, and still tie with it.
    for (const double offset : offsets) times.insert(parse_number(fmt::format("{:.15g}", start + offset)).value_or(0));
  };
  add(0, times_of_spread(scenario));

  const Faults& faults = scenario.production.faults;
  const std::set<double> changes = outage_changes(faults);
  const double last_change = changes.empty() ? 0 : *changes.rbegin();
  const double repair = time_to_repair(scenario);
  const double horizon = std::min(std::max(last_change, recurring_span(faults)) + repair, longest_span);
  if (horizon > *times.rbegin()) add(0, round_series(std::max(*times.rbegin(), horizon / 100), horizon, {1, 2, 5}));

  // Reads may be stale only from a replica's return to its repair, and round times could step over that.
  for (const double change : changes) add(change, {0.0});
  if (last_change > 0 && repair > 0) add(last_change, round_series(repair / 20, repair, {1, 2, 5}));
  return {times.begin(), times.end()};
}

std::vector<double> read_times(const Section& root, const Scenario& scenario) {
  if (!root.find("times")) root.get("times", default_times(scenario));
  const Field field = root.required("times");
  const auto read_time = [&scenario](const Field& time) { return time.duration(scenario.time_unit); };
  if (field.json().is_object()) field.rewrite(read_range(field, limits::times, read_time));
  if (field.json().is_null() || field.json().is_bool()) field.must_be(R"(a list, or a range {"from", "to", "count"})");
  const std::vector<Field> listed = field.one_or_more();
  if (listed.size() > limits::times)
    field.fail(fmt::format("has {} entries, above the limit of {}", listed.size(), limits::times));
  std::vector<double> times(listed.size());
  std::ranges::transform(listed, times.begin(), read_time);
  return times;
}

}  // namespace quorumsim::input
