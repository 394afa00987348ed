#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "app/scenario/platform/platform.hpp"
#include "sim/support/error.hpp"
#include "sim/support/text.hpp"

namespace quorumsim::input {
namespace {

/// Enough for 1,500 hosts that all gossip with each other. A route takes about 150 bytes.
constexpr std::size_t max_routes = 2'500'000;

/// Numbers things from 0, in the order in which they are first met.
class Renumbering {
 public:
  std::size_t operator()(std::size_t original) {
    const auto [entry, is_new] = numbers_.emplace(original, originals_.size());
    if (is_new) originals_.push_back(original);
    return entry->second;
  }
  const std::vector<std::size_t>& originals() const { return originals_; }

 private:
  std::map<std::size_t, std::size_t> numbers_;
  std::vector<std::size_t> originals_;
};

/// The ordered pairs of hosts that can exchange a message, ascending.
std::vector<HostPair> pairs_in_use(const Scenario& scenario, const Field& field) {
  std::map<std::size_t, std::size_t> replicas_on;
  for (const ReplicaSpec& replica : scenario.replicas) ++replicas_on[replica.location.host];
  std::set<std::size_t> clients;
  for (const Location& client : scenario.clients.write) clients.insert(client.host);
  for (const Location& client : scenario.clients.read) clients.insert(client.host);
  if (scenario.production.coordinator == CoordinatedBy::replica) {
    for (const auto& entry : replicas_on) clients.insert(entry.first);
  }
  const PeerGraph* peers = scenario.anti_entropy ? &scenario.anti_entropy->peers : nullptr;
  const bool all_gossip = (peers != nullptr && peers->is_complete()) || scenario.production.scheduled_repair;

  std::vector<HostPair> pairs;
  const auto add = [&](std::size_t from, std::size_t to) {
    if (pairs.size() == max_routes) field.fail("passes the limit of 2,500,000 routes in use; use fewer hosts");
    pairs.emplace_back(from, to);
  };
  // Each step below leaves out what an earlier one added.
  const auto serves = [&](std::size_t one, std::size_t other) {
    return (clients.contains(one) && replicas_on.contains(other)) ||
           (clients.contains(other) && replicas_on.contains(one));
  };
  for (const auto& [host, count] : replicas_on) {
    for (const std::size_t client : clients) {
      add(client, host);
      if (!clients.contains(host) || !replicas_on.contains(client)) add(host, client);
    }
    if (!all_gossip) continue;
    for (const auto& other : replicas_on) {
      if ((other.first != host || count > 1) && !serves(host, other.first)) add(host, other.first);
    }
  }
  std::set<HostPair> gossip;
  for (std::size_t replica = 0; peers != nullptr && !all_gossip && replica < peers->size(); ++replica) {
    for (std::size_t i = 0; i < peers->degree(replica); ++i) {
      const HostPair pair{scenario.location(replica).host, scenario.location(peers->peer(replica, i)).host};
      if (!serves(pair.first, pair.second) && gossip.insert(pair).second) add(pair.first, pair.second);
    }
  }
  std::sort(pairs.begin(), pairs.end());
  return pairs;
}

/// `hosts` gives the platform's number for each of the network's hosts, which `pairs` refer to.
Network cut_out(Platform& platform, const std::vector<std::size_t>& hosts, const std::vector<HostPair>& pairs,
                const Scenario& scenario, bool actors_refused, Context& context) {
  const bool flows = scenario.value_size > 0;
  Network network;
  for (const std::size_t host : hosts) network.hosts.push_back(platform.hosts().name(host));
  std::vector<HostPair> wanted;
  wanted.reserve(pairs.size());
  for (const auto& [from, to] : pairs) wanted.emplace_back(hosts[from], hosts[to]);
  std::vector<Route> routes = platform.routes(wanted, flows);
  Renumbering links;
  for (Route& route : routes) {
    for (std::size_t& link : route.links) link = links(link);
  }
  const Platform::Part part{hosts, links.originals(), flows, scenario.simgrid.work.any()};
  const std::optional<std::string> profile = platform.profile_in(part);
  if (profile && actors_refused) throw InputError(*profile + ", which needs actors, but simgrid.actors is false");
  const bool in_detail = platform.describes_hosts() && (profile || scenario.simgrid.actors);
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    if (!flows && !in_detail) routes[i].links = {};
    network.routes.emplace_hint(network.routes.end(), pairs[i], std::move(routes[i]));
  }
  for (std::size_t i = 0; i < part.links.size() && (flows || in_detail); ++i)
    network.links.push_back(platform.link(part.links[i]));
  if (in_detail) platform.describe(part, network, context);
  return network;
}

void check_finite(const Network& network, const Field& field) {
  for (const auto& [pair, route] : network.routes) {
    if (std::isfinite(route.latency) && route.latency >= 0) continue;
    field.fail(fmt::format("gives a latency of {} from {} to {}, but it must be finite and not negative", route.latency,
                           quote(network.hosts[pair.first]), quote(network.hosts[pair.second])));
  }
}

}  // namespace

void attach_network(Platform& platform, const Field& field, bool actors_refused, Context& context, Scenario& scenario) {
  Renumbering hosts;
  for (ReplicaSpec& replica : scenario.replicas) replica.location.host = hosts(replica.location.host);
  for (Location& client : scenario.clients.write) client.host = hosts(client.host);
  for (Location& client : scenario.clients.read) client.host = hosts(client.host);
  const std::vector<HostPair> pairs = pairs_in_use(scenario, field);
  const bool flows = scenario.value_size > 0;

  Hasher use;
  for (const std::size_t host : hosts.originals()) use.add(std::uint64_t{host});
  use.add("pairs");
  for (const auto& [from, to] : pairs) use.add(std::uint64_t{from * hosts.originals().size() + to});
  const std::string key = fmt::format("network {} {} {} {} {} {}", fmt::ptr(&platform), flows, scenario.simgrid.actors,
                                      actors_refused, scenario.simgrid.work.any(), use.digest().hex());
  scenario.network = context.cached_until_full(key, [&] {
    auto built =
        std::make_shared<const Network>(cut_out(platform, hosts.originals(), pairs, scenario, actors_refused, context));
    check_finite(*built, field);
    return built;
  });
  scenario.simgrid.actors |= !scenario.network->processors.empty();
}

}  // namespace quorumsim::input
