#include "sim/cluster/simgrid/s4u.hpp"

#include <algorithm>
#include <csignal>

#include "sim/cluster/cluster.hpp"

namespace quorumsim::cluster {

#if SIMGRID_VERSION_MAJOR >= 4
constexpr const char* timing_precision = "precision/timing:1e-24";
constexpr const char* sharing_precision = "precision/work-amount:1e-9";

s4u::NetZone* add_zone(const s4u::Engine& engine, const std::string& name, Routing routing) {
  s4u::NetZone* root = engine.get_netzone_root();
  if (routing == Routing::star) return root->add_netzone_star(name);
  return routing == Routing::full ? root->add_netzone_full(name) : root->add_netzone_empty(name);
}
s4u::Host* add_host(s4u::NetZone& zone, const std::string& name, const std::vector<double>& speeds) {
  return zone.add_host(name, speeds);
}
s4u::Link* add_link(s4u::NetZone& zone, const std::string& name, double bytes_per_second) {
  return zone.add_link(name, bytes_per_second);
}
void add_route(s4u::NetZone& zone, s4u::Host* from, s4u::Host* to, const std::vector<s4u::LinkInRoute>& links) {
  zone.add_route(from, to, links, to == nullptr);
}
#else
constexpr const char* timing_precision = "surf/precision:1e-24";
constexpr const char* sharing_precision = "maxmin/precision:1e-9";

s4u::NetZone* add_zone(const s4u::Engine& /*engine*/, const std::string& name, Routing routing) {
  if (routing == Routing::star) return s4u::create_star_zone(name);
  return routing == Routing::full ? s4u::create_full_zone(name) : s4u::create_empty_zone(name);
}
s4u::Host* add_host(s4u::NetZone& zone, const std::string& name, const std::vector<double>& speeds) {
  return zone.create_host(name, speeds);
}
s4u::Link* add_link(s4u::NetZone& zone, const std::string& name, double bytes_per_second) {
  return zone.create_link(name, bytes_per_second);
}
void add_route(s4u::NetZone& zone, s4u::Host* from, s4u::Host* to, const std::vector<s4u::LinkInRoute>& links) {
  zone.add_route(from->get_netpoint(), to != nullptr ? to->get_netpoint() : nullptr, nullptr, nullptr, links,
                 to == nullptr);
}
#endif

s4u::Engine& start_engine(std::vector<std::string> settings) {
  settings.insert(settings.end(), {timing_precision, sharing_precision});
  // As arguments, the settings are in force before any model is made.
  static std::vector<std::string> words{"quorumsim"};
  for (const std::string& setting : settings) words.push_back("--cfg=" + setting);
  std::vector<char*> arguments(words.size() + 1);
  std::transform(words.begin(), words.end(), arguments.begin(), [](std::string& word) { return word.data(); });
  auto count = static_cast<int>(words.size());

  const auto interrupt_handler = std::signal(SIGINT, SIG_DFL);
  static auto* const engine = new s4u::Engine(&count, arguments.data());
  std::signal(SIGINT, interrupt_handler);
  return *engine;
}

std::vector<std::string> settings_for(NetworkModel model) {
  // Lazy updates can miss the end of a flow once the clock is coarser than the precision.
  if (model == NetworkModel::lv08) return {"network/optim:Full", "network/model:LV08"};
  if (model == NetworkModel::smpi) return {"network/optim:Full", "network/model:SMPI"};
  return {"network/optim:Full", "network/model:CM02", "network/crosstraffic:0", "network/TCP-gamma:0"};
}

double least_latency(const Network& network) {
  double least = never;
  for (const auto& [ends, route] : network.routes) {
    if (!route.links.empty() && route.latency > 0) least = std::min(least, route.latency);
  }
  return least == never ? 0 : least * 1e-6;
}

std::string simgrid_version() {
  int major = 0;
  int minor = 0;
  int patch = 0;
  sg_version_get(&major, &minor, &patch);
  return std::to_string(major) + "." + std::to_string(minor) + (patch > 0 ? "." + std::to_string(patch) : "");
}

}  // namespace quorumsim::cluster
