#include "sim/cluster/simgrid/hosts.hpp"

#include <map>

namespace quorumsim::cluster {
namespace {

constexpr double idle_host_speed = 1e9;
constexpr double unlimited_bandwidth = 1e25;
/// SimGrid takes no speed of 0, so a host that is stalled has this share of its speed.
constexpr double stalled = 1e-15;
/// A random speed is the nearest of this many, which are equally likely.
constexpr int random_speeds = 1024;

s4u::Engine& start_engine_for_actors(const Scenario& scenario, const std::string& paje_path) {
  std::vector<std::string> settings = settings_for(scenario.simgrid.network_model);
  // With nothing between the hosts, the model that has no links is the quickest. It crashes if it is traced.
  if (!scenario.network && paje_path.empty()) settings = {"network/model:Constant", "network/latency-factor:0"};
  // Setting up a guard page would take longer than all else that a short-lived actor does.
  settings.insert(settings.end(), {"cpu/optim:Full", "contexts/guard-size:0"});
#ifdef __SANITIZE_ADDRESS__
  settings.emplace_back("contexts/factory:thread");
#endif
  // The use of links and processors is left out: without lazy updates, SimGrid traces it from time 0.
  if (!paje_path.empty()) {
    settings.insert(settings.end(), {"tracing:yes", "tracing/filename:" + paje_path, "tracing/precision:9",
                                     "tracing/platform:yes", "tracing/platform/topology:no", "tracing/actor:yes"});
  }
  return start_engine(settings);
}

}  // namespace

Hosts::Hosts(const Scenario& scenario, const std::string& paje_path)
    : scenario_(scenario),
      engine_(start_engine_for_actors(scenario, paje_path)),
      zone_(*add_zone(engine_, "quorumsim platform", scenario.network ? Routing::full : Routing::star)) {
  names_.insert(zone_.get_name());
  const Network* network = scenario.network.get();
  for (std::size_t host = 0; host < (network != nullptr ? network->hosts.size() : roster_.size); ++host) {
    const std::string name = network != nullptr ? network->hosts[host] : "host " + std::to_string(host);
    hosts_.push_back(add_host(zone_, unique(name), pstates_.emplace_back(speeds_of(host))));
    if (network != nullptr && !network->processors.empty())
      hosts_.back()->set_core_count(static_cast<int>(network->processors[host].cores));
  }
  if (network != nullptr) {
    add_routes();
  } else if (!paje_path.empty()) {
    const s4u::LinkInRoute link(add("network", {}));
    for (s4u::Host* host : hosts_) add_route(zone_, host, nullptr, {link});
  }
  zone_.seal();
  engine_.seal_platform();
}

s4u::Host* Hosts::of(protocol::Node node) const {
  return hosts_[scenario_.network ? roster_.location(scenario_, node).host : node];
}

std::string Hosts::unique(std::string name) {
  // A trace has no way to escape these.
  std::ranges::replace_if(
      name, [](unsigned char letter) { return letter == '"' || letter < ' '; }, '_');
  while (!names_.insert(name).second) name += '\'';
  return name;
}

/// The public way to change a host's speed is to switch its pstate. The first is its own, and the rest ascend.
std::vector<double> Hosts::speeds_of(std::size_t host) const {
  if (!scenario_.simgrid.work.any()) return {idle_host_speed};
  const Network& network = *scenario_.network;
  std::set<double> shares;
  for (const Varying& varying : network.varying) {
    if (varying.what != Varying::What::host_speed || varying.index != host) continue;
    const Profile& profile = *network.profiles[varying.profile];
    shares.insert(profile.values.begin(), profile.values.end());
    for (const Delay& distribution : profile.random_values) {
      for (int i = 0; i < random_speeds; ++i) shares.insert(distribution.quantile((i + 0.5) / random_speeds));
    }
  }
  const double own = network.processors[host].flops_per_second;
  std::vector<double> speeds{own > 0 ? own : idle_host_speed};
  for (const double share : shares) speeds.push_back(std::max(share, stalled) * speeds[0]);
  return speeds;
}

s4u::Link* Hosts::add(const std::string& name, const Link& link) {
  const bool limits = link.bytes_per_second > 0 && link.bytes_per_second < unlimited_bandwidth;
  s4u::Link* added = add_link(zone_, unique(name), limits ? link.bytes_per_second : unlimited_bandwidth);
  added->set_latency(scenario_.time_unit.in(seconds, link.latency));
  if (!limits || !link.shared) added->set_sharing_policy(s4u::Link::SharingPolicy::FATPIPE);
  // The SMPI model gives some sizes a little more than the link has.
  if (limits) max_bytes_per_second_ = std::max(max_bytes_per_second_, 2 * link.bytes_per_second);
  return added;
}

void Hosts::add_routes() {
  const Network& network = *scenario_.network;
  for (const Link& link : network.links)
    links_.push_back(add(link.name.empty() ? "link " + std::to_string(links_.size()) : link.name, link));
  std::set<std::size_t> varying_links;
  for (const Varying& varying : network.varying) {
    if (varying.what == Varying::What::link_latency) varying_links.insert(varying.index);
  }
  const bool needs_latency = scenario_.has_flows() && scenario_.simgrid.network_model == NetworkModel::cm02;
  const double least = needs_latency ? least_latency(network) : 0;
  std::map<double, s4u::Link*> by_latency;
  for (const auto& [ends, route] : network.routes) {
    std::vector<s4u::LinkInRoute> path;
    double rest = route.latency;
    bool varies = false;
    for (const std::size_t link : route.links) {
      path.emplace_back(links_[link]);
      rest -= network.links[link].latency;
      varies |= varying_links.contains(link);
    }
    if (rest < 1e-12 * route.latency) rest = 0;
    if (route.latency == 0 || varies) rest = std::max(rest, needs_latency && varies && least == 0 ? 1e-12 : least);
    // One more link holds what the others do not: all of a matrix's latency, or that of Vivaldi coordinates.
    if (rest > 0 || path.empty()) {
      if (!by_latency.contains(rest))
        by_latency[rest] = add("latency " + std::to_string(by_latency.size()), {.latency = rest});
      path.emplace_back(by_latency[rest]);
    }
    add_route(zone_, hosts_[ends.first], hosts_[ends.second], path);
  }
}

void Hosts::set(const Varying& varying, std::optional<double> value) {
  if (varying.what == Varying::What::host_speed) {
    const std::vector<double>& speeds = pstates_[varying.index];
    auto nearest = speeds.begin();
    if (value) {
      const double wanted = *value * speeds[0];
      nearest = std::lower_bound(speeds.begin() + 1, speeds.end() - 1, wanted);
      if (nearest > speeds.begin() + 1 && wanted - nearest[-1] < *nearest - wanted) --nearest;
    }
    hosts_[varying.index]->set_pstate(static_cast<unsigned long>(nearest - speeds.begin()));
    return;
  }
  const Link& own = scenario_.network->links[varying.index];
  if (varying.what == Varying::What::link_latency) {
    links_[varying.index]->set_latency(scenario_.time_unit.in(seconds, value.value_or(own.latency)));
  } else {
    links_[varying.index]->set_bandwidth(value.value_or(own.bytes_per_second));
    max_bytes_per_second_ = std::max(max_bytes_per_second_, 2 * value.value_or(0));
  }
}

void Hosts::restore_speeds() {
  for (std::size_t host = 0; host < hosts_.size(); ++host) {
    if (pstates_[host].size() > 1) hosts_[host]->set_pstate(0);
  }
}

}  // namespace quorumsim::cluster
