// Hides the differences between SimGrid 3.32 and 4.0 from the rest of the simulation.
#include "sim/cluster/simgrid.hpp"

#include <algorithm>
#include <csignal>
#include <string>
#include <unordered_map>
#include <vector>

// Timer::next() and the signals are inline, so this file must share their statics with the library.
#pragma GCC visibility push(default)
#include <simgrid/kernel/Timer.hpp>
#include <simgrid/s4u/Comm.hpp>
#include <simgrid/s4u/Engine.hpp>
#include <simgrid/s4u/Host.hpp>
#include <simgrid/s4u/Link.hpp>
#include <simgrid/s4u/NetZone.hpp>
#pragma GCC visibility pop

// It needs the macros of those above.
#include <simgrid/version.h>

#include "sim/cluster/cluster.hpp"

namespace quorumsim::cluster {
namespace {

namespace s4u = simgrid::s4u;
using KernelTimer = simgrid::kernel::timer::Timer;

#if SIMGRID_VERSION_MAJOR >= 4
constexpr const char* timing_precision = "--cfg=precision/timing:1e-24";
constexpr const char* sharing_precision = "--cfg=precision/work-amount:1e-9";
using Completed = s4u::Comm;

s4u::NetZone* add_zone(const s4u::Engine& engine, bool routed) {
  s4u::NetZone* root = engine.get_netzone_root();
  return routed ? root->add_netzone_full("cluster") : root->add_netzone_empty("cluster");
}
s4u::Host* add_host(s4u::NetZone& zone, const std::string& name) { return zone.add_host(name, 1.0); }
s4u::Link* add_link(s4u::NetZone& zone, const std::string& name, double rate) { return zone.add_link(name, rate); }
void add_route(s4u::NetZone& zone, s4u::Host* from, s4u::Host* to, const std::vector<s4u::LinkInRoute>& links) {
  zone.add_route(from, to, links, false);
}
#else
constexpr const char* timing_precision = "--cfg=surf/precision:1e-24";
constexpr const char* sharing_precision = "--cfg=maxmin/precision:1e-9";
using Completed = s4u::Activity;

s4u::NetZone* add_zone(const s4u::Engine& /*engine*/, bool routed) {
  return routed ? s4u::create_full_zone("cluster") : s4u::create_empty_zone("cluster");
}
s4u::Host* add_host(s4u::NetZone& zone, const std::string& name) { return zone.create_host(name, 1.0); }
s4u::Link* add_link(s4u::NetZone& zone, const std::string& name, double rate) { return zone.create_link(name, rate); }
void add_route(s4u::NetZone& zone, s4u::Host* from, s4u::Host* to, const std::vector<s4u::LinkInRoute>& links) {
  zone.add_route(from->get_netpoint(), to->get_netpoint(), nullptr, nullptr, links, false);
}
#endif

/// SimGrid takes whole bytes, and a fragment need not be. So all flows have this size, and bandwidths are scaled to it.
constexpr std::uint64_t flow_size = 1 << 20;

/// Never destroyed: its process ends first.
s4u::Engine& start_engine() {
  // As arguments, the settings are in force before any model is made. The default network model scales latency and
  // bandwidth to mimic TCP, and its lazy updates can miss the end of a flow once the clock is coarser than the
  // precision.
  static std::vector<std::string> words{"quorumsim",
                                        "--cfg=network/model:CM02",
                                        "--cfg=network/crosstraffic:0",
                                        "--cfg=network/TCP-gamma:0",
                                        "--cfg=network/optim:Full",
                                        timing_precision,
                                        sharing_precision};
  std::vector<char*> arguments(words.size() + 1);
  std::transform(words.begin(), words.end(), arguments.begin(), [](std::string& word) { return word.data(); });
  auto count = static_cast<int>(words.size());

  const auto interrupt_handler = std::signal(SIGINT, SIG_DFL);
  static auto* const engine = new s4u::Engine(&count, arguments.data());
  std::signal(SIGINT, interrupt_handler);
  return *engine;
}

/// SimGrid shares a link in inverse proportion to latency, but treats a latency of 0 as a whole second, which would
/// starve the nearest flows. They get this negligible latency instead.
double least_latency(const Network& network) {
  double least = never;
  for (const auto& [ends, route] : network.routes) {
    if (!route.links.empty() && route.latency > 0) least = std::min(least, route.latency);
  }
  return least == never ? 0 : least * 1e-6;
}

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

  s4u::Engine& engine = start_engine();
  std::vector<s4u::Host*> hosts;
  double fastest_rate = 0;
  std::unordered_map<const s4u::Activity*, Flow> flows;
  /// SimGrid still uses a flow just after it reports its end.
  std::vector<s4u::CommPtr> ended;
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
  s4u::NetZone& zone = *add_zone(platform_->engine, scenario.has_flows());
  for (std::size_t host = 0; host < hosts_of(scenario); ++host) {
    platform_->hosts.push_back(add_host(zone, "host " + std::to_string(host)));
  }
  if (scenario.has_flows()) platform_->connect(zone, scenario);
  zone.seal();
  platform_->engine.seal_platform();

  Completed::on_completion_cb([this](const Completed& comm) {
    auto flow = platform_->flows.extract(&comm);
    if (flow.empty()) return;
    platform_->ended.push_back(flow.mapped().comm);
    listener_->on_flow_end(flow.mapped().token);
  });
}

SimGrid::~SimGrid() = default;

bool SimGrid::suits(const Scenario& scenario) const {
  return scenario.value_size == 0 && hosts_of(scenario) <= platform_->hosts.size();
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
  platform_->ended.clear();
  const s4u::CommPtr comm = s4u::Comm::sendto_async(platform_->hosts[from], platform_->hosts[to], flow_size);
  platform_->flows.emplace(comm.get(), Platform::Flow{comm, token});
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

std::string simgrid_version() {
  int major = 0;
  int minor = 0;
  int patch = 0;
  sg_version_get(&major, &minor, &patch);
  return std::to_string(major) + "." + std::to_string(minor) + (patch > 0 ? "." + std::to_string(patch) : "");
}

}  // namespace quorumsim::cluster
