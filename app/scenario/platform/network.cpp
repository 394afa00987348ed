#include <fmt/format.h>

#include <cmath>
#include <set>

#include "app/scenario/platform/platform.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// This is enough for 1,500 hosts that all gossip with each other. A route takes about 150 bytes.
constexpr std::size_t max_routes = 2'500'000;

/// Returns the ordered pairs of hosts that can exchange a message, ascending.
std::vector<HostPair> pairs_in_use(const Scenario& scenario, std::size_t hosts, const Field& field) {
  std::vector<std::vector<std::size_t>> replicas_on(hosts);
  std::set<std::size_t> servers;
  for (std::size_t replica = 0; replica < scenario.quorum.n; ++replica) {
    replicas_on[scenario.location(replica).host].push_back(replica);
    servers.insert(scenario.location(replica).host);
  }
  std::set<std::size_t> clients;
  if (scenario.production.coordinator == CoordinatedBy::replica) clients = servers;
  for (const Location& client : scenario.clients.write) clients.insert(client.host);
  for (const Location& client : scenario.clients.read) clients.insert(client.host);
  const PeerGraph* peers = scenario.anti_entropy ? &scenario.anti_entropy->peers : nullptr;
  const bool all_gossip = (peers != nullptr && peers->is_complete()) || scenario.production.scheduled_repair;

  std::vector<HostPair> pairs;
  for (std::size_t from = 0; from < hosts; ++from) {
    std::set<std::size_t> reached;
    if (all_gossip && servers.contains(from)) reached = servers;
    if (replicas_on[from].size() == 1) reached.erase(from);
    for (const std::size_t replica : replicas_on[from]) {
      for (std::size_t i = 0; peers != nullptr && !all_gossip && i < peers->degree(replica); ++i)
        reached.insert(scenario.location(peers->peer(replica, i)).host);
    }
    if (clients.contains(from)) reached.insert(servers.begin(), servers.end());
    if (servers.contains(from)) reached.insert(clients.begin(), clients.end());
    for (const std::size_t to : reached) pairs.emplace_back(from, to);
    if (pairs.size() > max_routes) field.fail("passes the limit of 2,500,000 routes in use; use fewer hosts");
  }
  return pairs;
}

/// Builds the network of a part whose links are not yet listed. `pairs` use the network's numbers for the hosts.
Network cut_out(Platform& platform, Platform::Part part, const std::vector<HostPair>& pairs, const Field& field,
                Context& context) {
  Network network;
  for (const std::size_t host : part.hosts) network.hosts.push_back(platform.host_name(host));
  std::vector<HostPair> wanted;
  for (const auto& [from, to] : pairs) wanted.emplace_back(part.hosts[from], part.hosts[to]);
  std::vector<Route> routes = platform.routes(wanted, part.flows);
  Numbering<std::size_t> renumber(part.links);
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    for (std::size_t& link : routes[i].links) link = renumber(link);
    network.routes.emplace_hint(network.routes.end(), pairs[i], std::move(routes[i]));
  }
  platform.complete(part, network, context);
  for (const auto& [pair, route] : network.routes) {
    if (std::isfinite(route.latency) && route.latency >= 0) continue;
    field.fail("gives a latency of {} from {} to {}, but it must be finite and not negative", route.latency,
               quote(network.hosts[pair.first]), quote(network.hosts[pair.second]));
  }
  return network;
}

}  // namespace

void attach_network(Platform& platform, const Section& root, Context& context, Scenario& scenario) {
  const Field field = root.required("platform");
  const Json& actors = root.json()["simgrid"]["actors"];
  Platform::Part part{.flows = scenario.value_size > 0, .work = scenario.simgrid.work.any()};
  if (actors.is_bool()) part.actors = actors.boolean();
  Numbering<std::size_t> renumber(part.hosts);
  for (ReplicaSpec& replica : scenario.replicas) replica.location.host = renumber(replica.location.host);
  for (Location& client : scenario.clients.write) client.host = renumber(client.host);
  for (Location& client : scenario.clients.read) client.host = renumber(client.host);
  const std::vector<HostPair> pairs = pairs_in_use(scenario, part.hosts.size(), field);

  Hasher use;
  use.add(fmt::format("{} {} {} {}", part.flows, part.work, actors.dump(), Json(part.hosts).dump()));
  for (const auto& [from, to] : pairs) use.add(std::uint64_t{from * part.hosts.size() + to});
  scenario.network = context.derived.get(fmt::format("network {} {}", fmt::ptr(&platform), use.digest().hex()), [&] {
    return std::make_shared<const Network>(cut_out(platform, part, pairs, field, context));
  });
  scenario.simgrid.actors |= !scenario.network->processors.empty();
}

}  // namespace quorumsim::input
