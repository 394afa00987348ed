#include "sim/cluster/simgrid/timers.hpp"

#include <algorithm>
#include <string>
#include <unordered_map>
#include <vector>

#include "sim/cluster/simgrid/s4u.hpp"

namespace quorumsim::cluster {
namespace {

using KernelTimer = simgrid::kernel::timer::Timer;

/// SimGrid takes whole bytes, and a fragment need not be. So all flows have this size, and bandwidths are scaled to it.
constexpr std::uint64_t flow_size = 1 << 20;

std::size_t hosts_of(const Scenario& scenario) {
  return scenario.network ? scenario.network->hosts.size() : scenario.quorum.n + 1;
}

}  // namespace

struct SimGrid::Platform {
  struct Flow {
    s4u::CommPtr comm;
    std::uint32_t token;
  };

  void connect(s4u::NetZone& zone, const Scenario& scenario);
  void retire(const s4u::CommPtr& comm) {
    ended.push_back(comm);
    last_end = clock();
  }

  s4u::Engine& engine = start_engine(settings_for(NetworkModel::cm02));
  std::vector<s4u::Host*> hosts;
  double fastest_rate = 0;
  std::unordered_map<const s4u::Activity*, Flow> flows;
  /// SimGrid may still use a flow that has ended or been cancelled, until its clock moves on from `last_end`.
  std::vector<s4u::CommPtr> ended;
  double last_end = 0;
};

void SimGrid::Platform::connect(s4u::NetZone& zone, const Scenario& scenario) {
  const Network& network = *scenario.network;
  const double scale = static_cast<double>(flow_size * scenario.k) / scenario.value_size;
  std::vector<s4u::Link*> links;
  const auto add = [&](double rate, bool shared, double latency) {
    s4u::Link* link = add_link(zone, "link " + std::to_string(links.size()), rate);
    link->set_latency(scenario.time_unit.in(seconds, latency));
    if (!shared) link->set_sharing_policy(s4u::Link::SharingPolicy::FATPIPE);
    links.push_back(link);
    return link;
  };
  for (const Link& link : network.links) {
    add(link.bytes_per_second * scale, link.shared, 0);
    fastest_rate = std::max(fastest_rate, link.bytes_per_second * scale);
  }

  const double least = least_latency(network);
  for (const auto& [ends, route] : network.routes) {
    if (route.links.empty()) continue;
    // One more link, which limits nothing, holds the whole route's latency.
    std::vector path{s4u::LinkInRoute(add(2 * fastest_rate, false, std::max(route.latency, least)))};
    for (const std::size_t link : route.links) path.emplace_back(links[link]);
    add_route(zone, hosts[ends.first], hosts[ends.second], path);
  }
}

SimGrid::SimGrid(const Scenario& scenario) : platform_(std::make_unique<Platform>()) {
  s4u::NetZone& zone = *add_zone(platform_->engine, "cluster", scenario.has_flows() ? Routing::full : Routing::none);
  for (std::size_t host = 0; host < hosts_of(scenario); ++host) {
    platform_->hosts.push_back(add_host(zone, "host " + std::to_string(host), {1.0}));
  }
  if (scenario.has_flows()) platform_->connect(zone, scenario);
  zone.seal();
  platform_->engine.seal_platform();

  Completed::on_completion_cb([this](const Completed& comm) {
    auto flow = platform_->flows.extract(&comm);
    if (flow.empty()) return;
    platform_->retire(flow.mapped().comm);
    listener_->on_flow_end(flow.mapped().token);
  });
}

SimGrid::~SimGrid() = default;

bool SimGrid::suits(const Scenario& scenario) const {
  return !scenario.simgrid.actors && scenario.value_size == 0 && hosts_of(scenario) <= platform_->hosts.size();
}

double SimGrid::clock() { return s4u::Engine::get_clock(); }

void SimGrid::run(Listener& listener) {
  listener_ = &listener;
  platform_->engine.run();
}

SimGrid::Timer* SimGrid::set_timer(double date, std::uint32_t token) {
  ++timers_;
  return reinterpret_cast<Timer*>(KernelTimer::set(date, [this, token] {
    --timers_;
    listener_->on_timer(token);
  }));
}

void SimGrid::cancel(Timer* timer) {
  --timers_;
  reinterpret_cast<KernelTimer*>(timer)->remove();
}

void SimGrid::start_flow(std::size_t from, std::size_t to, std::uint32_t token) {
  if (clock() > platform_->last_end) platform_->ended.clear();
  const s4u::CommPtr comm = s4u::Comm::sendto_async(platform_->hosts[from], platform_->hosts[to], flow_size);
  platform_->flows.emplace(comm.get(), Platform::Flow{comm, token});
}

void SimGrid::cancel_flow(std::uint32_t token) {
  const auto flow = std::ranges::find_if(platform_->flows, [&](const auto& one) { return one.second.token == token; });
  const s4u::CommPtr comm = flow->second.comm;
  platform_->flows.erase(flow);
  platform_->retire(comm);
  comm->cancel();
}

std::size_t SimGrid::flows() const { return platform_->flows.size(); }

bool SimGrid::is_quiet_until(double date) const {
  // If a build of SimGrid kept its timers private, next() would be -1, which costs speed but not correctness.
  if (timers_ > 0 && KernelTimer::next() <= date) return false;
  if (platform_->flows.empty()) return true;
  const double movable = std::max(date - clock(), 0.0) * platform_->fastest_rate;
  return std::all_of(platform_->flows.begin(), platform_->flows.end(),
                     [&](const auto& flow) { return flow.second.comm->get_remaining() > movable; });
}

}  // namespace quorumsim::cluster
