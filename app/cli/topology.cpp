#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <ostream>
#include <set>

#include "app/cli/summaries.hpp"
#include "app/report/layout.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::cli {
namespace {

using report::format_count;
using report::format_significant;
using report::TextTable;

constexpr std::size_t hosts_in_table = 10;
constexpr std::size_t routes_in_json = 10'000;

/// These are the replicas and the clients on one host.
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
  double min = never;
  for (const auto& [pair, route] : network.routes) min = std::min(min, route.latency);
  return {min, network.longest_latency()};
}

/// Returns the bandwidth that one flow alone would get. It is infinite if no link limits it.
double bandwidth_of(const Network& network, const Route& route) {
  double min = never;
  for (const std::size_t link : route.links) min = std::min(min, network.links[link].bytes_per_second);
  return min;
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

/// Writes `metric` for the routes between the first hosts. Columns are numbered, since host names are too wide.
void write_routes(std::ostream& out, const Network& network, std::size_t shown, const auto& metric) {
  TextTable table{{"", "<from"}};
  for (std::size_t from = 0; from < shown; ++from) {
    table.rows.push_back({std::to_string(from + 1), printable(network.hosts[from])});
    for (std::size_t to = 0; to < shown; ++to) {
      const auto found = network.routes.find({from, to});
      table.set(fmt::format("to {}", to + 1), found == network.routes.end() ? "-" : metric(found->second));
    }
  }
  report::write_table(out, table);
}

}  // namespace

Json peer_graph_json(const PeerGraph& peers) {
  std::vector<std::size_t> degrees;
  for (std::size_t replica = 0; replica < peers.size(); ++replica) degrees.push_back(peers.degree(replica));
  const auto [min, max] = std::ranges::minmax(degrees);
  const std::size_t sum = std::accumulate(degrees.begin(), degrees.end(), std::size_t{0});
  const double mean = static_cast<double>(sum) / static_cast<double>(peers.size());
  const std::optional<std::size_t> diameter = peers.diameter();
  return Json::object({{"edges", sum / 2},
                       {"degree", Json::object({{"min", min}, {"mean", mean}, {"max", max}})},
                       {"parts", diameter ? 1 : std::ranges::max(peers.parts()) + 1},
                       {"diameter", diameter}});
}

std::string latency_range(const Network& network) {
  const auto [min, max] = latency_bounds(network);
  return min == max ? format_significant(min) : format_significant(min) + " to " + format_significant(max);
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
  const auto [min, max] = latency_bounds(network);
  return Json::object({{"hosts", std::move(hosts)},
                       {"latency", Json::object({{"min", min}, {"max", max}})},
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
  report::write_table(out, hosts);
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
