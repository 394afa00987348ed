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
  /// False for SimGrid's FATPIPE, which gives every flow the whole bandwidth.
  bool shared = true;
  /// Known only for SimGrid XML under actors. The latency is its part of its routes'.
  double latency = 0;
  std::string name;
};

struct Processor {
  /// Of each core.
  double flops_per_second = 0;
  std::size_t cores = 1;
};

struct Route {
  /// One way, in the scenario's time unit.
  double latency = 0;
  /// Indices into Network::links. The two directions of a full-duplex link are two links. Empty if no link matters
  /// to the scenario.
  std::vector<std::size_t> links;
};

/// The part of a platform that a scenario uses, whatever its source: it is parsed and routed once, and engines see
/// only this.
struct Network {
  std::vector<std::string> hosts;
  std::vector<Link> links;
  /// By (source, destination) in `hosts`, for every pair that can exchange a message, a host and itself included.
  std::map<std::pair<std::size_t, std::size_t>, Route> routes;

  /// One for each host, for SimGrid XML under actors. Otherwise these three are empty.
  std::vector<Processor> processors;
  std::vector<std::shared_ptr<const Profile>> profiles;
  std::vector<Varying> varying;

  const Route& route(std::size_t from, std::size_t to) const { return routes.at({from, to}); }

  /// At any time.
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
