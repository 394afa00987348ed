#include "app/cli/topology.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <ostream>
#include <set>

#include "app/report/layout.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::cli {
namespace {

using report::format_count;
using report::format_significant;
using report::TextTable;

constexpr std::size_t hosts_in_table = 10;
constexpr std::size_t routes_in_json = 10'000;

struct Residents {
  std::vector<std::size_t> replicas;
  std::set<std::string> datacenters;
  bool write_client = false;
  bool read_client = false;
};

std::vector<Residents> residents_by_host(const Scenario& scenario) {
  std::vector<Residents> hosts(scenario.network->hosts.size());
  const auto at = [&](const Location& location) -> Residents& {
    if (location.datacenter) hosts[location.host].datacenters.insert(scenario.datacenters[*location.datacenter]);
    return hosts[location.host];
  };
  for (std::size_t replica = 0; replica < scenario.quorum.n; ++replica) {
    at(scenario.location(replica)).replicas.push_back(replica);
  }
  for (const Location& client : scenario.clients.write) at(client).write_client = true;
  for (const Location& client : scenario.clients.read) at(client).read_client = true;
  return hosts;
}

std::pair<double, double> latency_bounds(const Network& network) {
  double least = never;
  for (const auto& [pair, route] : network.routes) least = std::min(least, route.latency);
  return {least, network.longest_latency()};
}

/// What one flow alone would get; infinite if no link limits it.
double bandwidth_of(const Network& network, const Route& route) {
  double least = never;
  for (const std::size_t link : route.links) least = std::min(least, network.links[link].bytes_per_second);
  return least;
}

std::vector<std::string> host_row(std::size_t number, const std::string& name, const Residents& residents) {
  const std::vector<std::string> datacenters(residents.datacenters.begin(), residents.datacenters.end());
  std::vector<std::string> clients;
  if (residents.write_client) clients.emplace_back("write");
  if (residents.read_client) clients.emplace_back("read");
  std::vector<std::string> replicas;
  for (const std::size_t replica : residents.replicas) replicas.push_back(std::to_string(replica));
  if (replicas.size() > 5) replicas = {replicas[0], replicas[1], format_count(replicas.size() - 2) + " more"};
  return {std::to_string(number), printable(name), printable(join(datacenters, ", ")), join(replicas, ", "),
          join(clients, ", ")};
}

/// A table of `metric` for the routes between the first hosts. Their names are too wide for headings.
template <class Metric>
void write_routes(std::ostream& out, const Network& network, std::size_t shown, Metric metric) {
  TextTable table{{"", "<from"}};
  for (std::size_t to = 0; to < shown; ++to) table.headings.push_back(fmt::format("to {}", to + 1));
  for (std::size_t from = 0; from < shown; ++from) {
    std::vector<std::string> row{std::to_string(from + 1), printable(network.hosts[from])};
    for (std::size_t to = 0; to < shown; ++to) {
      const auto found = network.routes.find({from, to});
      row.push_back(found == network.routes.end() ? "-" : metric(found->second));
    }
    table.rows.push_back(std::move(row));
  }
  table.write(out);
}

PeerSummary summarise(const PeerGraph& peers) {
  PeerSummary summary{.min_degree = peers.size()};
  std::size_t ends = 0;
  for (std::size_t replica = 0; replica < peers.size(); ++replica) {
    ends += peers.degree(replica);
    summary.min_degree = std::min(summary.min_degree, peers.degree(replica));
    summary.max_degree = std::max(summary.max_degree, peers.degree(replica));
  }
  summary.edges = ends / 2;
  summary.mean_degree = static_cast<double>(ends) / static_cast<double>(peers.size());
  summary.diameter = peers.diameter();
  if (!summary.diameter) summary.parts = std::ranges::max(peers.parts()) + 1;
  return summary;
}

}  // namespace

std::string PeerSummary::degree_text() const {
  if (min_degree == max_degree) return std::to_string(min_degree);
  return fmt::format("{} to {} (mean {})", min_degree, max_degree, format_significant(mean_degree, 3));
}

std::string PeerSummary::diameter_text() const {
  return diameter ? std::to_string(*diameter) : fmt::format("none ({} parts)", parts);
}

Json PeerSummary::to_json() const {
  return Json::object({{"edges", edges},
                       {"degree", Json::object({{"min", min_degree}, {"mean", mean_degree}, {"max", max_degree}})},
                       {"parts", parts},
                       {"diameter", diameter}});
}

const PeerSummary* PeerSummaries::of(const Scenario& scenario) {
  if (!scenario.anti_entropy) return nullptr;
  const PeerGraph& peers = scenario.anti_entropy->peers;
  const auto [entry, is_new] = known_.try_emplace({peers.size(), peers.digest()});
  if (is_new) entry->second = summarise(peers);
  return &entry->second;
}

std::string latency_range(const Network& network) {
  const auto [least, most] = latency_bounds(network);
  return least == most ? format_significant(least) : format_significant(least) + " to " + format_significant(most);
}

Json network_json(const Scenario& scenario) {
  const Network& network = *scenario.network;
  Json::Array hosts;
  for (const Residents& residents : residents_by_host(scenario)) {
    hosts.push_back(Json::object({{"name", network.hosts[hosts.size()]},
                                  {"replicas", residents.replicas},
                                  {"write_client", residents.write_client},
                                  {"read_client", residents.read_client}}));
  }
  Json::Array routes;
  for (const auto& [pair, route] : network.routes) {
    if (routes.size() == routes_in_json) break;
    routes.push_back(Json::object(
        {{"from", network.hosts[pair.first]}, {"to", network.hosts[pair.second]}, {"latency", route.latency}}));
    if (scenario.value_size > 0) routes.back().set("bandwidth", bandwidth_of(network, route));
  }
  const auto [least, most] = latency_bounds(network);
  return Json::object({{"hosts", std::move(hosts)},
                       {"latency", Json::object({{"min", least}, {"max", most}})},
                       {"route_count", network.routes.size()},
                       {"routes", std::move(routes)}});
}

void write_network(std::ostream& out, const Scenario& scenario) {
  const Network& network = *scenario.network;
  const std::size_t shown = std::min(network.hosts.size(), hosts_in_table);
  const std::vector<Residents> residents = residents_by_host(scenario);
  TextTable hosts{{"", "<host", "<datacenter", "<replicas", "<clients"}};
  for (std::size_t host = 0; host < shown; ++host)
    hosts.rows.push_back(host_row(host + 1, network.hosts[host], residents[host]));
  hosts.write(out);
  if (shown < network.hosts.size()) {
    out << fmt::format("  ... and {} more; --format json lists them all\n", format_count(network.hosts.size() - shown));
  }

  const bool has_gaps = network.routes.size() < network.hosts.size() * network.hosts.size();
  out << fmt::format("\nOne-way latency in {}{}:\n", scenario.time_unit.name,
                     has_gaps ? " (- where no message goes)" : "");
  write_routes(out, network, shown, [](const Route& route) { return format_significant(route.latency); });
  if (shown < network.hosts.size()) {
    out << fmt::format("  All {} routes in use: {} {}\n", format_count(network.routes.size()), latency_range(network),
                       scenario.time_unit.name);
  }
  if (scenario.value_size == 0) return;
  out << "\nBandwidth for one flow alone, in MB/s:\n";
  write_routes(out, network, shown, [&](const Route& route) {
    return route.links.empty() ? "no limit" : format_significant(bandwidth_of(network, route) / 1e6);
  });
}

}  // namespace quorumsim::cli
