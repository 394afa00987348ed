#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <numeric>

#include "app/scenario/delay.hpp"
#include "app/scenario/parts.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

constexpr std::size_t max_faults = 1000;

using Members = std::vector<std::size_t>;

void sort_and_dedupe(Members& members) {
  std::ranges::sort(members);
  members.erase(std::unique(members.begin(), members.end()), members.end());
}

Members all_below(std::size_t count) {
  Members members(count);
  std::iota(members.begin(), members.end(), std::size_t{0});
  return members;
}

/// Returns the replicas whose Location has this host or this datacenter.
Members replicas_at(const Scenario& scenario, auto Location::*part, std::size_t value) {
  Members members = all_below(scenario.quorum.n);
  std::erase_if(members, [&](std::size_t i) { return scenario.location(i).*part != value; });
  return members;
}

/// Fault::clients numbers the writers first, and then the readers.
std::vector<Location> all_clients(const Scenario& scenario) {
  std::vector<Location> clients = scenario.clients.write;
  clients.insert(clients.end(), scenario.clients.read.begin(), scenario.clients.read.end());
  return clients;
}

Members clients_at(const Scenario& scenario, auto Location::*part, std::size_t value) {
  const std::vector<Location> clients = all_clients(scenario);
  Members members = all_below(clients.size());
  std::erase_if(members, [&](std::size_t i) { return clients[i].*part != value; });
  return members;
}

/// Reads "all", one number or a list of them, each below `count`.
Members read_numbers(const Field& field, std::size_t count, std::string_view what) {
  if (field.json().is_string() && field.choice() == 0) return all_below(count);
  Members numbers;
  for (const Field& item : field.json().is_array() ? field.items(0) : std::vector{field}) {
    numbers.push_back(item.count(0, ~std::uint64_t{0}));
    if (numbers.back() >= count) item.must_be(fmt::format("below {}, as {} are numbered from 0", count, what));
  }
  return numbers;
}

/// Each name is "write", "read" or a host that has a client.
void add_clients(const Field& field, const Scenario& scenario, Fault& fault) {
  const std::vector<Location> clients = all_clients(scenario);
  std::vector<std::string> known{"write", "read"};
  std::map<std::string, Members> by_name;
  for (std::size_t i = 0; i < clients.size(); ++i) {
    by_name[i < scenario.clients.write.size() ? "write" : "read"].push_back(i);
    if (!scenario.network) continue;
    const std::string& host = scenario.network->hosts[clients[i].host];
    if (host == "write" || host == "read") continue;
    if (!by_name.contains(host)) known.push_back(host);
    by_name[host].push_back(i);
  }
  for (const Field& item : field.json().is_array() ? field.items(0) : std::vector{field}) {
    if (!by_name.contains(item.text()))
      item.fail("names no client: {}{}", quote(item.text()), suggest(item.text(), known));
    std::ranges::copy(by_name[item.text()], std::back_inserter(fault.clients));
  }
}

void add_datacenter(const Field& field, const Scenario& scenario, bool is_partition, Fault& fault) {
  const auto& names = scenario.datacenters;
  if (names.empty()) field.fail("needs replicas that have a datacenter");
  const auto found = std::ranges::find(names, field.text());
  if (found == names.end()) field.fail("names no datacenter: {}{}", quote(field.text()), suggest(field.text(), names));
  const auto datacenter = static_cast<std::size_t>(found - names.begin());
  std::ranges::copy(replicas_at(scenario, &Location::datacenter, datacenter), std::back_inserter(fault.replicas));
  if (!is_partition) return;
  if (scenario.production.sloppy_quorum.spares > 0) fault.datacenter = datacenter;
  fault.clients = clients_at(scenario, &Location::datacenter, datacenter);
}

/// Each trial places the key on different nodes, so a fault of some nodes may strike any replica.
void add_ring_nodes(const Section& section, const Scenario& scenario, Fault& fault) {
  const auto nodes = section.find("nodes");
  const auto zone = section.find("zone");
  if (!nodes && !zone) return;
  const Field& named = nodes ? *nodes : *zone;
  const auto& ring = scenario.production.ring;
  if (!ring) named.fail(R"(needs a ring, such as "ring": {"nodes": 12, "zones": 3})");
  if (section.find("replicas")) named.fail("cannot be combined with replicas; list a fault for each");
  if (nodes) fault.nodes = read_numbers(*nodes, ring->nodes, "nodes");
  for (const std::size_t first : zone ? read_numbers(*zone, ring->zones, "zones") : Members()) {
    for (std::size_t node = first; node < ring->nodes; node += ring->zones) fault.nodes.push_back(node);
  }
  fault.replicas = all_below(fault.nodes.empty() ? 0 : scenario.quorum.n);
}

void read_members(const Section& section, const Scenario& scenario, bool is_partition, Fault& fault) {
  const bool names_some =
      std::ranges::any_of(std::array{"replicas", "datacenter", "nodes", "zone", "spares", "clients"},
                          [&](const char* key) { return section.find(key).has_value(); });
  if (!names_some && is_partition)
    section.fail("must say who is cut off: replicas, datacenter, nodes, zone, spares or clients");
  if (!names_some) section.get("replicas", "all");

  if (const auto field = section.find("replicas")) fault.replicas = read_numbers(*field, scenario.quorum.n, "replicas");
  if (const auto field = section.find("datacenter")) add_datacenter(*field, scenario, is_partition, fault);
  add_ring_nodes(section, scenario, fault);
  if (const auto field = section.find("clients")) add_clients(*field, scenario, fault);
  if (const auto field = section.find("spares")) {
    // A sweep may turn the fallback nodes off, and the partition is then the same without them.
    const std::size_t spares = scenario.production.sloppy_quorum.spares;
    fault.spares = read_numbers(*field, spares > 0 || field->json().is_string() ? spares : limits::spares, "spares");
    if (spares == 0) fault.spares.clear();
  }
  for (auto* numbers : {&fault.replicas, &fault.nodes, &fault.spares, &fault.clients}) sort_and_dedupe(*numbers);

  const auto together = section.find("together");
  fault.together = together ? together->flag() : is_partition || section.find("datacenter") || section.find("zone");
  if (is_partition && !fault.together)
    together->fail("cannot be false in a partition; list one for each replica instead");
  // One replica is the same either way, and so must have one digest.
  if (!is_partition && fault.replicas.size() < 2) fault.together = false;
}

void read_timing(const Section& section, Context& context, Fault& fault) {
  if (const auto duration = section.find("duration")) fault.duration = read_delay(*duration, context);
  const auto uptime = section.find("uptime");
  if (!uptime) {
    if (!section.find("at")) section.fail(R"(needs "at", to happen once, or "uptime", to recur at random)");
    fault.at = section.required("at").signed_duration(context.time_unit);
    return;
  }
  if (section.find("at")) uptime->fail(R"(cannot be given with "at": a fault happens once, or recurs at random)");
  fault.uptime = read_delay(*uptime, context);
  if (fault.uptime->mean() == 0) uptime->fail("must be above 0");
  const Field duration = section.required("duration");
  if (fault.uptime->mean() == never) uptime->fail("has an infinite mean, so there is no steady state");
  if (fault.duration->mean() == never) duration.fail("has an infinite mean, so there is no steady state");
}

std::vector<Fault> read_fault_list(const Section& lists, const std::string& key, Context& context,
                                   const Scenario& scenario) {
  std::vector<Fault> faults;
  const std::vector<Field> items = lists.entries(key);
  if (items.size() > max_faults) lists.required(key).fail("has more entries than the limit of {}", max_faults);
  for (const Field& item : items) {
    const Section section = item.section();
    Fault fault;
    read_members(section, scenario, key == "partitions", fault);
    read_timing(section, context, fault);
    if (key == "pauses") section.required("duration");
    if (key == "crashes") fault.lose_data = section.get("lose_data").flag();
    // A sweep may well start from faults of no length.
    if (fault.lose_data || !fault.duration || !fault.duration->is_zero()) faults.push_back(std::move(fault));
  }
  return faults;
}

/// Returns a fault whose times cover those of a state profile. Default times and warm-ups are planned from them.
Fault outline_of(const Profile& profile) {
  const auto gap_before = [&](std::size_t step, double p) {
    const double loop = step == 0 ? profile.loop_after.value_or(0) : 0;
    if (profile.dates.empty()) return loop + profile.gaps[step].quantile(p);
    return loop + profile.dates[step] - (step > 0 ? profile.dates[step - 1] : 0);
  };
  constexpr double long_gap_quantile = 0.999;
  Fault fault;
  fault.together = true;
  if (!profile.loop_after) {
    const auto first_off = static_cast<std::size_t>(std::ranges::find(profile.values, 0) - profile.values.begin());
    double rest = 0;
    for (std::size_t step = 0; step < profile.steps(); ++step)
      (step <= first_off ? fault.at : rest) += gap_before(step, step <= first_off ? 0.5 : long_gap_quantile);
    fault.at = std::max(fault.at, 0.0);
    if (profile.values.back() > 0) fault.duration = Delay::constant(rest);
    return fault;
  }
  double longest = 0;
  double down_periods = 0;
  for (std::size_t step = 0; step < profile.steps(); ++step) {
    if (profile.values[step] > 0) continue;
    longest = std::max(longest, gap_before((step + 1) % profile.steps(), long_gap_quantile));
    ++down_periods;
  }
  fault.duration = Delay::constant(longest);
  fault.uptime =
      Delay::constant(std::max(profile.length() / down_periods - longest, profile.length() / down_periods / 2));
  return fault;
}

void add_profile_faults(const Scenario& scenario, Faults& faults) {
  for (const Varying& varying : scenario.network->varying) {
    if (!varying.is_state()) continue;
    Fault cut = outline_of(*scenario.network->profiles[varying.profile]);
    cut.profile = varying.profile;
    if (varying.is_of_host()) {
      Fault crash = cut;
      crash.replicas = replicas_at(scenario, &Location::host, varying.index);
      if (!crash.replicas.empty()) faults.crashes.push_back(crash);
      // A client keeps no data, so one whose host is off is merely cut off from all else.
      cut.clients = clients_at(scenario, &Location::host, varying.index);
    } else {
      cut.link = varying.index;
    }
    if (cut.link || !cut.clients.empty()) faults.partitions.push_back(cut);
  }
}

}  // namespace

void read_faults(const Section& root, Context& context, Scenario& scenario) {
  Faults& faults = scenario.production.faults;
  if (faults.loss.gossip > 0 && !scenario.anti_entropy)
    context.warn("faults.loss.gossip has no effect without anti_entropy");
  if (const auto field = root.find("faults")) {
    faults.crashes = read_fault_list(field->section(), "crashes", context, scenario);
    faults.pauses = read_fault_list(field->section(), "pauses", context, scenario);
    faults.partitions = read_fault_list(field->section(), "partitions", context, scenario);
  }
  if (scenario.network) add_profile_faults(scenario, faults);
}

}  // namespace quorumsim::input
