#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "app/scenario/delay.hpp"
#include "app/scenario/parts.hpp"
#include "sim/model/limits.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

constexpr std::size_t max_faults = 1000;

void sort_and_dedupe(std::vector<std::size_t>& numbers) {
  std::sort(numbers.begin(), numbers.end());
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
}

/// "all", one number or a list of them, each below `count`.
std::vector<std::size_t> read_numbers(const Field& field, std::size_t count, std::string_view what) {
  std::vector<std::size_t> numbers;
  if (field.json().is_string()) {
    field.choice();
    numbers.resize(count);
    std::iota(numbers.begin(), numbers.end(), std::size_t{0});
    return numbers;
  }
  for (const Field& item : field.json().is_array() ? field.items(0) : std::vector{field}) {
    numbers.push_back(item.count(0, ~std::uint64_t{0}));
    if (numbers.back() >= count) item.must_be(fmt::format("below {}, as {} are numbered from 0", count, what));
  }
  return numbers;
}

/// The places, writers first, of the clients that `chosen` accepts.
template <class Predicate>
std::vector<std::size_t> clients_where(const Scenario& scenario, Predicate chosen) {
  std::vector<std::size_t> found;
  std::size_t place = 0;
  for (const bool writes : {true, false}) {
    for (const Location& client : writes ? scenario.clients.write : scenario.clients.read) {
      if (chosen(client, writes)) found.push_back(place);
      ++place;
    }
  }
  return found;
}

void add_clients(const Field& field, const Scenario& scenario, Fault& fault) {
  std::vector<std::string> known{"write", "read"};
  const auto host_of = [&](const Location& client) {
    return scenario.network ? scenario.network->hosts[client.host] : "";
  };
  for (const auto* clients : {&scenario.clients.write, &scenario.clients.read}) {
    for (const Location& client : *clients) {
      if (scenario.network && std::count(known.begin(), known.end(), host_of(client)) == 0)
        known.push_back(host_of(client));
    }
  }
  for (const Field& item : field.json().is_array() ? field.items(0) : std::vector{field}) {
    const std::string& name = item.text();
    if (std::count(known.begin(), known.end(), name) == 0) {
      item.fail(fmt::format("names no client: {}{}", quote(name), suggest(name, known)));
    }
    const auto named = clients_where(scenario, [&](const Location& client, bool writes) {
      return name == "write" ? writes : name == "read" ? !writes : host_of(client) == name;
    });
    fault.clients.insert(fault.clients.end(), named.begin(), named.end());
  }
}

void add_datacenter(const Field& field, const Scenario& scenario, bool is_partition, Fault& fault) {
  const auto& names = scenario.datacenters;
  if (names.empty()) field.fail("needs replicas that have a datacenter");
  const auto found = std::find(names.begin(), names.end(), field.text());
  if (found == names.end()) {
    field.fail(fmt::format("names no datacenter: {}{}", quote(field.text()), suggest(field.text(), names)));
  }
  const auto datacenter = static_cast<std::size_t>(found - names.begin());
  for (std::size_t replica = 0; replica < scenario.quorum.n; ++replica) {
    if (scenario.location(replica).datacenter == datacenter) fault.replicas.push_back(replica);
  }
  if (!is_partition) return;
  if (scenario.production.sloppy_quorum.spares > 0) fault.datacenter = datacenter;
  fault.clients =
      clients_where(scenario, [&](const Location& client, bool) { return client.datacenter == datacenter; });
}

/// Which replicas those nodes hold differs from trial to trial, so any of them may be struck.
void add_ring_nodes(const Section& section, const Scenario& scenario, Fault& fault) {
  const auto nodes = section.find("nodes");
  const auto zone = section.find("zone");
  if (!nodes && !zone) return;
  const Field& named = nodes ? *nodes : *zone;
  const auto& ring = scenario.production.ring;
  if (!ring) named.fail(R"(needs a ring, such as "ring": {"nodes": 12, "zones": 3})");
  if (section.find("replicas")) named.fail("cannot be combined with replicas; list an outage for each");
  if (nodes) fault.nodes = read_numbers(*nodes, ring->nodes, "nodes");
  for (const std::size_t first : zone ? read_numbers(*zone, ring->zones, "zones") : std::vector<std::size_t>()) {
    for (std::size_t node = first; node < ring->nodes; node += ring->zones) fault.nodes.push_back(node);
  }
  fault.replicas.resize(fault.nodes.empty() ? 0 : scenario.quorum.n);
  std::iota(fault.replicas.begin(), fault.replicas.end(), std::size_t{0});
}

void read_members(const Section& section, const Scenario& scenario, bool is_partition, Fault& fault) {
  const bool names_some =
      std::ranges::any_of(std::array{"replicas", "datacenter", "nodes", "zone", "spares", "clients"},
                          [&](const char* key) { return section.find(key).has_value(); });
  if (!names_some && is_partition)
    section.field().fail("must say who is cut off: replicas, datacenter, nodes, zone, spares or clients");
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
  // One replica is the same either way, and so must have one key.
  if (!is_partition && fault.replicas.size() < 2) fault.together = false;
}

void read_timing(const Section& section, Context& context, Fault& fault) {
  if (const auto duration = section.find("duration")) fault.duration = read_delay(*duration, context);
  const auto uptime = section.find("uptime");
  if (!uptime) {
    if (!section.find("at")) section.field().fail(R"(needs "at", to happen once, or "uptime", to recur at random)");
    fault.at = section.required("at").signed_duration(context.time_unit);
    return;
  }
  if (section.find("at")) uptime->fail(R"(cannot be given with "at": an outage happens once, or recurs at random)");
  fault.uptime = read_delay(*uptime, context);
  if (fault.uptime->mean() == 0) uptime->fail("must be above 0");
  const Field duration = section.required("duration");
  if (fault.uptime->mean() == never || fault.duration->mean() == never) {
    (fault.uptime->mean() == never ? *uptime : duration).fail("has an infinite mean, so there is no steady state");
  }
}

std::vector<Fault> read_fault_list(const Section& lists, const std::string& key, Context& context,
                                   const Scenario& scenario) {
  std::vector<Fault> faults;
  const auto list = lists.find(key);
  if (!list) return faults;
  const std::vector<Field> items = list->items(0);
  if (items.size() > max_faults) list->fail(fmt::format("has more entries than the limit of {}", max_faults));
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

}  // namespace

void read_faults(const Field& field, Context& context, Scenario& scenario) {
  const Section section = field.section();
  Faults& faults = scenario.production.faults;
  if (faults.loss.gossip > 0 && !scenario.anti_entropy)
    context.warn("faults.loss.gossip has no effect without anti_entropy");
  faults.crashes = read_fault_list(section, "crashes", context, scenario);
  faults.pauses = read_fault_list(section, "pauses", context, scenario);
  faults.partitions = read_fault_list(section, "partitions", context, scenario);
}

}  // namespace quorumsim::input
