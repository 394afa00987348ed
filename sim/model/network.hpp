#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "sim/model/profile.hpp"

namespace quorumsim {

struct Link {
  double bytes_per_second = 0;
  /// This is false for SimGrid's FATPIPE, which gives every flow the whole bandwidth.
  bool shared = true;
  /// These two are known only for SimGrid XML under actors. Route::latency includes this latency.
  double latency = 0;
  std::string name;
};

struct Processor {
  /// This is the speed of each core.
  double flops_per_second = 0;
  std::size_t cores = 1;
};

struct Route {
  /// This is one way, and in the scenario's time unit.
  double latency = 0;
  /// These are indices into Network::links. The two directions of a full-duplex link are two links. Empty if no link
  /// matters to the scenario.
  std::vector<std::size_t> links;
};

/// The part of a platform that a scenario uses, whatever its source: it is parsed and routed once, and engines see
/// only this.
struct Network {
  std::vector<std::string> hosts;
  std::vector<Link> links;
  /// This is keyed by (source, destination) in `hosts`. It has every pair that can exchange a message, even (a, a).
  std::map<std::pair<std::size_t, std::size_t>, Route> routes;

  /// These three are empty except for SimGrid XML under actors. There is then a processor for each host.
  std::vector<Processor> processors;
  std::vector<std::shared_ptr<const Profile>> profiles;
  std::vector<Varying> varying;

  const Route& route(std::size_t from, std::size_t to) const { return routes.at({from, to}); }

  /// Returns the longest latency that any route can have at any time.
  double longest_latency() const {
    std::vector<double> added(varying.empty() ? 0 : links.size());
    for (const Varying& one : varying) {
      if (one.what != Varying::What::link_latency) continue;
      added[one.index] = std::max(0.0, profiles[one.profile]->highest() - links[one.index].latency);
    }
    double longest = 0;
    for (const auto& [ends, route] : routes) {
      double latency = route.latency;
      for (std::size_t i = 0; i < route.links.size() && !added.empty(); ++i) latency += added[route.links[i]];
      longest = std::max(longest, latency);
    }
    return longest;
  }
};

}  // namespace quorumsim
